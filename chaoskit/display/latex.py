"""Text that LaTeX prints as it stands, with no package loaded."""

import re
import unicodedata
from itertools import groupby

from ..runtime.errors import printable

_TEXT = {character: "\\" + character for character in "#%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "$": r"\ensuremath{\$}",  # the text forms of these two may come from a Type 3 font
    "`": r"\`{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",  # at the start of a row, these two would be read as options of \\
    "*": "{*}",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
}
_MATHS = dict(
    pair.split(":")
    for pair in r"""
    −:- ×:\times ·:\cdot ±:\pm ≤:\le ≥:\ge ≠:\ne ≈:\approx ≍:\asymp ∼:\sim ∞:\infty √:\surd
    →:\to ←:\gets ⇒:\Rightarrow ∈:\in ‖:\| ∑:\sum ∏:\prod ∫:\int ∂:\partial ∧:\wedge ∨:\vee ⋆:\star
    ⊗:\otimes ⊂:\subset ≪:\ll ≫:\gg ′:' ℓ:\ell ≲:\stackrel{<}{\sim} ≳:\stackrel{>}{\sim}
    α:\alpha β:\beta γ:\gamma δ:\delta ε:\varepsilon ϵ:\epsilon ζ:\zeta η:\eta θ:\theta ι:\iota
    κ:\kappa λ:\lambda μ:\mu ν:\nu ξ:\xi ο:o π:\pi ρ:\rho σ:\sigma ς:\varsigma τ:\tau υ:\upsilon
    φ:\varphi ϕ:\phi χ:\chi ψ:\psi ω:\omega Γ:\Gamma Δ:\Delta Θ:\Theta Λ:\Lambda Ξ:\Xi Π:\Pi
    Σ:\Sigma Υ:\Upsilon Φ:\Phi Ψ:\Psi Ω:\Omega
    """.split()  # noqa: SIM905
)
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}
_ACCENTS = {"\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0307": "."}


def escape(text: object) -> str:
    """Greek and common symbols become commands. Other scripts stay, and need XeLaTeX."""
    parts = []
    for script, run in groupby(unicodedata.normalize("NFC", printable(text)), _script):
        letters = unicodedata.normalize("NFKC" if script else "NFC", "".join(run))
        pieces: list[str] = []
        for letter in letters:
            if letter in _ACCENTS and pieces:
                pieces[-1] = f"\\{_ACCENTS[letter]}{{{pieces[-1]}}}"
            else:
                pieces.append(_letter(letter))
        parts.append(f"\\{script}{{{''.join(pieces)}}}" if script else "".join(pieces))
    return re.sub("-(?=-)", "-{}", "".join(parts))  # two hyphens would join into a dash


def _script(letter: str) -> str | None:
    return _SCRIPTS.get(unicodedata.decomposition(letter).split(" ")[0])


def _letter(letter: str) -> str:
    if letter in _MATHS:
        return f"\\ensuremath{{{_MATHS[letter]}}}"
    if unicodedata.decomposition(letter).startswith("<font>"):  # such as ℝ and 𝒦
        return _letter(unicodedata.normalize("NFKC", letter))
    return _TEXT.get(letter, letter)
