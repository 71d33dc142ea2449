"""Charts as plain data, which the report and `plot` both draw."""
