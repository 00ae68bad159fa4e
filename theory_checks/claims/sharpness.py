"""How a check declares its row in the table of proved against attained exponents."""

from dataclasses import dataclass, field, fields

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
    """The same check, marked as the worst known case for its variable.

    The table takes the proved exponent and the variable from the check, and the attained exponent
    from the end of its curve. `quantity` is what has that exponent, such as "d_K" or "n needed".
    `part` is such as "(i)", or a remark's name.
    Of several marked checks with one part, quantity and variable, it shows the nearest to proved.
    """
    own = {entry.name: getattr(check, entry.name) for entry in fields(RateCheck)}
    return TabledCheck(**own, row=Row(model, quantity, part))
