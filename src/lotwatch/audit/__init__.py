"""The audit trail: decisions, and the means to check what they rested on."""
