"""What other programs and users do to files: hold them open, read them, and leave litter beside them."""
