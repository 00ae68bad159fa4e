"""Where release 0.1.0 kept these names."""

from .reports.suite import *  # noqa: F403
