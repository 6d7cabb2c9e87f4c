"""What each analysis stores: one module for each model."""
