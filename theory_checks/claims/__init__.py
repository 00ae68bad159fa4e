"""What a claim is, and our own claims: those of the paper, and those beyond it."""

from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from chaoskit import ChaoskitWarning, InputError

from . import lab
from .claim import Claim, Exhibit
from .lab import PROFILES, Lab
from .sharpness import attained

__all__ = ["CLAIM_IDS", "PROFILES", "Claim", "Exhibit", "Lab", "attained", "load_claim"]

INTRODUCTION = (
    "Results of Cai and Hu, “Approximation Theorems for High-Dimensional Canonical U-Statistics”, "
    "and this project's own claims beyond them."
)
#: Each claim's rough `seconds`, in the paper's order. Then come their sum, and conjectures.
#: The claim "theorem-2.5" is `CLAIM` in paper/theorem_2_5.py.
_SECONDS = {
    "fourth-cumulant": 1,
    "covariance-identity": 2,
    "proposition-2.3": 28,
    "proposition-2.4": 4,
    "theorem-2.5": 7,
    "proposition-2.6": 8,
    "theorem-2.8": 11,
    "corollary-2.9": 22,
    "theorem-3.1": 19,
    "theorem-3.2": 9,
    "theorem-4.1": 13,
    "theorem-4.2": 22,
    "proposition-5.1": 5,
    "theorem-5.2": 32,
    "proposition-5.3": 9,
    "corollary-5.4": 30,
    "end-to-end": 60,
    "serial-conjecture": 15,
    "bootstrap-t": 12,
    "plug-in": 7,
    "orthogonal-scores": 5,
    "learned-features": 4,
    "nuisance-rate": 8,
    "higher-order-limit": 9,
    "higher-order-modulus": 5,
    "higher-order-transition": 5,
    "higher-order-bootstrap": 10,
}
CLAIM_IDS = tuple(_SECONDS)
PAPER_IDS = CLAIM_IDS[: CLAIM_IDS.index("end-to-end")]
_FOLDERS = ("paper", "beyond")


def load_claim(claim_id: str) -> Claim:
    """The built-in claim with this id."""
    if claim_id not in CLAIM_IDS:
        raise InputError(f"there is no claim {claim_id!r}. The claims are {', '.join(CLAIM_IDS)}")
    module = claim_id.replace("-", "_").replace(".", "_")
    homes = (f"{__name__}.{folder}.{module}" for folder in _FOLDERS)
    claim = import_module(next(filter(find_spec, homes))).CLAIM
    # These claims use tiny samples on purpose, which the tests warn of.
    return replace(claim, seconds=_SECONDS[claim_id], ignore_warnings=(ChaoskitWarning,))


# A pickle from an earlier release looks for a claim's functions directly under this package.
# Their files can be imported from there too, since they name other folders by absolute imports.
__path__ += [str(Path(__file__).with_name(folder)) for folder in _FOLDERS]
vars(lab)["Claim"] = Claim  # and it looks for the class here
