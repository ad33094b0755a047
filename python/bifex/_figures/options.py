"""What the user asks of a figure. Needs no matplotlib, so that it is checked quickly."""
from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Optional

from .._errors import InputError

Limits = tuple[Optional[float], Optional[float]]
MOST_PANELS = 12
FARTHEST = 1e300  # so that the distance between limits is finite
SIZES = (4.0, 100.0)  # centimetres: what holds the labels, and what still fits in memory


@dataclass(frozen=True)
class Options:
    x: Optional[str] = None
    y: tuple[str, ...] = ()
    z: Optional[str] = None
    logx: bool = False
    logy: bool = False
    xlim: Limits = (None, None)
    ylim: Limits = (None, None)
    orbit: tuple[str, ...] = ()
    slice: tuple[str, ...] = ()
    inset: bool = True
    title: str = ""
    size: Optional[tuple[float, float]] = None

    def __post_init__(self) -> None:
        _check_limits("--xlim", self.xlim, self.logx)
        _check_limits("--ylim", self.ylim, self.logy)
        if len(self.y) > MOST_PANELS:
            raise InputError(f"-y: a figure holds {MOST_PANELS} panels at most; make several")
        if self.z and not (self.x and len(self.y) == 1):
            raise InputError("-z needs one -x and one -y, as in -x S -y I -z R")
        if self.size and not all(SIZES[0] <= side <= SIZES[1] for side in self.size):
            raise InputError(f"--size: each side must be from {SIZES[0]:g} to {SIZES[1]:g} cm")
        self.orbit_values()
        self.slice_values()

    def slice_values(self) -> list[tuple[str, float]]:
        if not all("=" in text for text in self.slice):
            raise InputError("--slice: name an axis and its value, as in --slice b=0.02")
        pairs = [text.partition("=") for text in self.slice]
        return [(name.strip(), _number("--slice", value)) for name, _, value in pairs]

    def orbit_values(self) -> list[float]:
        """Empty for "all". A value may be written as for --at, after the parameter's name."""
        if self.orbit == ("all",):
            return []
        return [_number("--orbit", text.rpartition("=")[2]) for text in self.orbit]


def _check_limits(option: str, limits: Limits, log: bool) -> None:
    given = [limit for limit in limits if limit is not None]
    if len(limits) != 2 or not all(abs(limit) <= FARTHEST for limit in given):
        raise InputError(f"{option}: give two limits, neither beyond {FARTHEST:g}")
    if len(given) == 2 and given[0] >= given[1]:
        raise InputError(f"{option}: {given[0]:g}:{given[1]:g} is empty; put the lower limit first")
    if log and given and min(given) <= 0:
        raise InputError(f"{option}: the limits of a logarithmic axis must be above zero")


def _number(option: str, text: str) -> float:
    top, slash, bottom = text.replace("\N{MINUS SIGN}", "-").partition("/")
    try:
        value = float(top) / (float(bottom) if slash else 1.0)
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{option}: '{text}' is not a number; write it like 0.05 or 5e-2")
    return value


def _pair(option: str, text: str, separator: str, example: str) -> list[str]:
    parts = [part.strip() for part in text.lower().split(separator)]
    if len(parts) != 2 or not any(parts):
        raise InputError(f"{option}: cannot read '{text}'; write it like {example}")
    return parts


def from_words(words: Iterable[tuple[str, str]]) -> Options:
    """Reads the options as the command line has them."""
    fields: dict[str, Any] = {}
    for name, text in words:
        option = ("-" if len(name) == 1 else "--") + name
        if name in ("y", "orbit", "slice"):
            fields[name] = fields.get(name, ()) + tuple(part.strip() for part in text.split(","))
        elif name in ("xlim", "ylim"):
            fields[name] = tuple(_number(option, part) if part else None
                                 for part in _pair(option, text, ":", "0:0.5"))
        elif name == "size":
            fields[name] = tuple(_number(option, part) for part in _pair(option, text, "x", "12x8"))
        elif name == "no-inset":
            fields["inset"] = False
        else:
            fields[name] = True if name in ("logx", "logy") else text
    return Options(**fields)
