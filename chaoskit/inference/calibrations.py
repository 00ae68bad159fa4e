"""Where release 0.1.0 kept these names."""

from .critical_values import *  # noqa: F403
