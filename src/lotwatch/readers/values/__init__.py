"""From the cells of a column to numbers, dates, names and outcomes."""
