"""Where release 0.1.0 kept these names."""

from .verdicts import *  # noqa: F403
