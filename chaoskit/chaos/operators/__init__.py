"""A kernel under a law: its spectrum, projection, moments and loadings."""

# Pickles from 0.1.0 and 0.2.0 look for these here.
from .eigensystems import hoeffding_projection, kernel_spectrum  # noqa: F401
