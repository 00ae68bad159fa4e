"""Data that ship with the package. CREDITS.md, beside them, says whose they are."""

from importlib.resources import files
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["breast_cancer"]


def breast_cancer() -> "pd.DataFrame":
    """Load the Wisconsin Diagnostic Breast Cancer table.

    W. H. Wolberg, W. N. Street and O. L. Mangasarian created and labelled it, and it comes from
    the UCI Machine Learning Repository. The values and column names are those of scikit-learn's
    copy.

    Returns
    -------
    pandas.DataFrame
        A row for each of 569 tumours, with 30 numeric features and the column `diagnosis`, which
        is "malignant" or "benign".

    Examples
    --------
    >>> import chaoskit as ck
    >>> table = ck.datasets.breast_cancer()
    >>> table.shape
    (569, 31)
    >>> table["diagnosis"].value_counts().to_dict()
    {'benign': 357, 'malignant': 212}
    """
    import pandas as pd

    with (files(__name__) / "breast_cancer.csv").open(encoding="utf-8") as source:
        return pd.read_csv(source)
