"""A lot's naturally aged assays against their limits."""
