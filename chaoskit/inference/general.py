"""Where release 0.1.0 kept these names."""

from .max_test import *  # noqa: F403
