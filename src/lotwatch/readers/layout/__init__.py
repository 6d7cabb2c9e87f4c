"""Where things are on a sheet: its tables, their headers and labels, and the rows that are records."""
