"""Strength: its stored results, and the names that its findings and its tables share."""
