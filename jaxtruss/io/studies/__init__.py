"""Study files and study folders."""
