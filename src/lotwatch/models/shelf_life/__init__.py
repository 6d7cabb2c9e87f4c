"""Shelf life by straight lines, as in ICH Q1E."""
