"""Linear algebra for one design at a time, in NumPy and LAPACK, so that nothing compiles."""
