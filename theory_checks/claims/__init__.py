"""One file for each result of the paper: its statement, its experiments and its controls."""

from importlib import import_module

from chaoskit import InputError

from .lab import PROFILES, Claim, Lab

__all__ = ["CLAIM_IDS", "PROFILES", "Claim", "Lab", "load_claim"]

#: In the paper's order, then their sum, and a conjecture.
#: The claim "theorem-2.5" is `CLAIM` in theorem_2_5.py.
CLAIM_IDS = (
    "fourth-cumulant",
    "covariance-identity",
    "proposition-2.3",
    "proposition-2.4",
    "theorem-2.5",
    "proposition-2.6",
    "theorem-2.8",
    "corollary-2.9",
    "theorem-3.1",
    "theorem-3.2",
    "theorem-4.1",
    "theorem-4.2",
    "proposition-5.1",
    "theorem-5.2",
    "proposition-5.3",
    "corollary-5.4",
    "end-to-end",
    "serial-conjecture",
)


def load_claim(claim_id: str) -> Claim:
    if claim_id not in CLAIM_IDS:
        raise InputError(f"there is no claim {claim_id!r}. The claims are {', '.join(CLAIM_IDS)}")
    return import_module("." + claim_id.replace("-", "_").replace(".", "_"), __name__).CLAIM
