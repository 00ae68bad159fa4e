"""Data that ship with the package. CREDITS.md, beside them, says whose they are."""

from importlib.resources import files
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["breast_cancer"]


def breast_cancer() -> "pd.DataFrame":
    """The Wisconsin Diagnostic Breast Cancer table: 569 tumours, 30 features and `diagnosis`.

    By W. H. Wolberg, W. N. Street and O. L. Mangasarian, from the UCI Machine Learning
    Repository. The diagnosis is "malignant" (212 rows) or "benign" (357).
    """
    import pandas as pd

    with (files(__name__) / "breast_cancer.csv").open(encoding="utf-8") as source:
        return pd.read_csv(source)
