"""A claim's formulas as images, so that the report needs no script and no network."""

import re
from functools import lru_cache
from io import BytesIO

from chaoskit import InputError

#: Common LaTeX that mathtext knows under another name.
_SPELLINGS = {
    "le": r"\leq ",
    "ge": r"\geq ",
    "tfrac": r"\frac ",
    "lvert": "|",
    "rvert": "|",
    "lVert": r"\Vert ",
    "rVert": r"\Vert ",
    "displaystyle": "",
    **{f"{size}{side}": "" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")},
}


@lru_cache(maxsize=256)
def formula_image(formula: str) -> bytes:
    """An SVG file. A formula with dollar signs is text, with mathematics between them."""
    from matplotlib import mathtext, rc_context
    from matplotlib.font_manager import FontProperties

    if re.search(r"[\x00-\x1f]", formula):
        raise InputError('it holds a control character. Write it on one line, as r"..."')
    text = re.sub(r"\\([A-Za-z]+)", lambda word: _SPELLINGS.get(word[1], word[0]), formula)
    text = re.sub(r"^\s*(?:\$\$|\\\[|\\\()(.*)(?:\$\$|\\\]|\\\))\s*$", r"\1", text)
    text = re.sub(r"(\\frac) *(\w)(\w)", r"\1{\2}{\3}", text)
    dollars = len(re.findall(r"(?<!\\)\$", text))
    if dollars % 2 or not text.strip():
        raise InputError("it has an unmatched $" if dollars else "it is empty")
    font, image = FontProperties(size=12, math_fontfamily="stix"), BytesIO()
    try:
        with rc_context({"text.usetex": False, "svg.fonttype": "path"}):
            mathtext.math_to_image(text if dollars else f"${text}$", image, font, format="svg")
    except (ValueError, RecursionError) as error:
        cause = re.sub(r"^Parse\w*Exception: |\s*\(at char.*", "", str(error).splitlines()[-1])
        raise InputError(f"{cause}. Matplotlib's mathtext knows only part of LaTeX") from None
    return image.getvalue()
