"""Claims that the paper does not make: its results added up, and our conjectures."""
