"""How a check declares its row in the table of proved against attained exponents."""

from dataclasses import dataclass, field, fields

from chaoskit import InputError

from ..verdicts import RateCheck


@dataclass(frozen=True)
class Row:
    """The `model` that attains the exponent, the `quantity` that has it, and the theorem's part."""

    model: str
    quantity: str
    part: str


@dataclass(frozen=True, repr=False)
class TabledCheck(RateCheck):
    """A rate check that stands in the sharpness table. results.json stores its `row`."""

    row: Row = field(kw_only=True)


def attained(check: RateCheck, quantity: str, model: str, part: str = "") -> TabledCheck:
    """Mark a rate check for the report's table of proved against attained exponents.

    That table shows how sharp a theorem is. It takes the proved exponent and the variable from the
    check, and the attained exponent from the end of its curve. Of several marked checks with one
    part, quantity and variable, it shows the nearest to the proved exponent.

    Parameters
    ----------
    check : RateCheck
        A rate check on the hardest model that you know.
    quantity : str
        What has the exponent, such as "d_K" or "n needed".
    model : str
        The model's name.
    part : str, default ""
        The part of the theorem, such as "(i)", or a remark's name.

    Returns
    -------
    RateCheck
        A copy of the check, with the three labels in its attribute `row`. Yield it from a claim's
        `checks`.

    Examples
    --------
    >>> from scipy import stats
    >>> import theory_checks as tc
    >>> check = tc.check_rate(lambda n, rng: stats.t(n), stats.norm(), [2, 4, 8, 16], -1)
    >>> marked = tc.attained(check, "d_K", "normal data")
    >>> marked.verdict, marked.row.model
    ('consistent', 'normal data')
    """
    if not isinstance(check, RateCheck):
        raise InputError("attained takes a rate in one variable, such as `check_rate` returns")
    own = {entry.name: getattr(check, entry.name) for entry in fields(RateCheck)}
    return TabledCheck(**own, row=Row(model, quantity, part))
