"""The limit object: spectra, exact marginal laws and joint samplers."""
