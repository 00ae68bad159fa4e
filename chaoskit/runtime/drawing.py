"""Where release 0.1.0 kept these names."""

from ..display.drawing import InlineFigure, plain_label

__all__ = ["InlineFigure", "plain_label"]
