"""The workbench's addresses, one file for each task."""
