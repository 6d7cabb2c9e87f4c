"""Whole pages, free of any format."""
