"""Life tests under stress, and stress rupture in storage."""
