"""Life tests under stress."""
