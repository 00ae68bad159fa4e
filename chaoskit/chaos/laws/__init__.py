"""Spectra, weighted chi-square laws, their maxima, and samplers of random vectors."""

# Pickles from 0.1.0 and 0.2.0 look for these here.
from .chi_squares import Chaos, WeightedChi2  # noqa: F401
