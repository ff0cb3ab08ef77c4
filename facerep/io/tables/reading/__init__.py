"""Read a CSV or .xlsx file into a table of cells."""
