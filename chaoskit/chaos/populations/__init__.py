"""The law of the data, and quadrature under it."""
