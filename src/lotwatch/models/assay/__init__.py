"""Whether a measured characteristic is within its limit."""
