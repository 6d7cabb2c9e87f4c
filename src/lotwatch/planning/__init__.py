"""The surveillance plan: which lots to test next."""
