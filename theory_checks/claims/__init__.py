"""What a claim is, and our own claims: those of the paper, and those beyond it."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from chaoskit import InputError

from . import lab
from .claim import Claim
from .lab import PROFILES, Lab

__all__ = ["CLAIM_IDS", "PROFILES", "Claim", "Lab", "load_claim"]

#: In the paper's order, then their sum, and a conjecture.
#: The claim "theorem-2.5" is `CLAIM` in paper/theorem_2_5.py.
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
_FOLDERS = ("paper", "beyond")


def load_claim(claim_id: str) -> Claim:
    if claim_id not in CLAIM_IDS:
        raise InputError(f"there is no claim {claim_id!r}. The claims are {', '.join(CLAIM_IDS)}")
    module = claim_id.replace("-", "_").replace(".", "_")
    homes = (f"{__name__}.{folder}.{module}" for folder in _FOLDERS)
    return import_module(next(filter(find_spec, homes))).CLAIM


# A pickle from an earlier release looks for a claim's functions directly under this package.
# Their files can be imported from there too, since they name other folders by absolute imports.
__path__ += [str(Path(__file__).with_name(folder)) for folder in _FOLDERS]
vars(lab)["Claim"] = Claim  # and it looks for the class here
