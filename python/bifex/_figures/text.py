"""Names and numbers as matplotlib's text. Only what is built here is ever read as mathematics."""
from __future__ import annotations

import re
import unicodedata

GREEK = ("alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "
         "tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega").split()
_LETTER = "A-Za-z\u0391-\u03a1\u03a3-\u03a9\u03b1-\u03c9"
# A Greek name or one letter, then a subscript: digits, anything after an underscore, or, after a
# Greek name, one more letter. Other runs of letters are words, such as "mutation" or "pit".
_SYMBOL = re.compile(rf"({'|'.join(GREEK)}|[{_LETTER}])(?:(\d+)|_([{_LETTER}0-9]+))?"
                     rf"|({'|'.join(GREEK)})([A-Z]\d*|(?<=\w{{3}})(?<!chi)[a-z])", re.ASCII)


def printable(text: str) -> str:
    """Without control characters, which would act on a terminal or spoil an SVG file."""
    return "".join("\ufffd" if unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in text)


def plain(text: str) -> str:
    """The user's text, to be shown letter for letter."""
    return printable(text).replace("$", r"\$")


def _letters(name: str) -> str:
    if name in GREEK:
        return "\\" + name
    return name if len(name) == 1 else rf"\mathrm{{{name}}}"


def symbol(name: str) -> str:
    """delta0 becomes δ₀, and I_h gets its subscript."""
    match = _SYMBOL.fullmatch(name)
    if not match:
        return plain(name)
    base, *subscript = (_letters(part) for part in match.groups() if part)
    return f"${base}_{{{subscript[0]}}}$" if subscript else f"${base}$"


def number(value: float, digits: int = 4) -> str:
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    if exponent:
        return rf"${mantissa}\times10^{{{int(exponent)}}}$"
    return mantissa.replace("-", "\N{MINUS SIGN}")


def distinct_numbers(values: list[float]) -> list[str]:
    """With four digits, or as many more as tell neighbours apart."""
    most = 8
    apart = len({number(value, most) for value in values})
    digits = next(digits for digits in range(4, most + 1)
                  if len({number(value, digits) for value in values}) >= apart)
    return [number(value, digits) for value in values]
