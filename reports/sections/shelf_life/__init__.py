"""The ICH Q1E shelf life of a table of batches."""
