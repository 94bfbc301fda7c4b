"""The report and the tables that a result or a study leaves in its folder."""
