"""What a claim is."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ..verdicts import Check
from .lab import Lab


@dataclass(frozen=True)
class Claim:
    """`formulas` are in Matplotlib's mathtext. Every control must come out violated."""

    id: str
    title: str
    statement: str
    formulas: Sequence[str]
    checks: Callable[[Lab], Iterable[Check]]
    controls: Callable[[Lab], Iterable[Check]]
