"""The assays' share of a lot report."""
