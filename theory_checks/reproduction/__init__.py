"""`theory-checks reproduce`: the paper's simulation study, beside its published values."""

from .command import reproduce

__all__ = ["reproduce"]
