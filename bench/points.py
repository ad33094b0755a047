"""Special points in one form, whichever program found them, and their check."""
from __future__ import annotations

import json
import math
from typing import Any, NamedTuple, Sequence

from measure import ROOT, WrongAnswer

CASES = ROOT / "tests" / "cases"
OF_EQUILIBRIA = {"LP", "BP", "HB"}
OF_CYCLES = {"LPC", "PD", "NS", "BPC"}
OF_CURVES = {"BT", "GH", "CP", "ZH", "HH"}


class Point(NamedTuple):
    type: str
    values: dict[str, float]  # parameters by name, and "period"
    tolerance: float = 0.0  # relative; for an expected point


def from_json(point: dict[str, Any], tolerance: float = 0.0) -> Point:
    period = {"period": point["period"]} if "period" in point else {}
    return Point(point["type"], {**point["parameters"], **period}, tolerance)


def found_by_bifex(output: str) -> list[Point]:
    return [from_json(point) for point in json.loads(output)["points"]]


def reference_cases() -> list[dict[str, Any]]:
    cases: list[dict[str, Any]] = json.loads((CASES / "cases.json").read_text())
    return cases


def expected(name: str, *types: str) -> list[Point]:
    """The points of these types in a reference case, with the tolerance of the case."""
    case = next(case for case in reference_cases() if case["name"] == name)
    return [from_json(point, case.get("tol", 1e-8)) for point in case["expect"]["points"]
            if point["type"] in types]


def distance(want: Point, got: Point) -> float:
    if got.type != want.type:
        return math.inf
    errors = [abs(got.values.get(name, math.inf) / value - 1)
              for name, value in want.values.items()]
    return math.inf if any(map(math.isnan, errors)) else max(errors)


def largest_error(wanted: Sequence[Point], found: Sequence[Point], complete: set[str]) -> float:
    """Raises WrongAnswer unless each wanted point is found, and no other of a `complete` type."""
    errors = [min((distance(want, got) for got in found), default=math.inf) for want in wanted]
    for want, error in zip(wanted, errors):
        if error > want.tolerance:
            raise WrongAnswer(f"{want.type} at {want.values} is missing; the nearest is off by "
                              f"{error:.1e}")
    for got in found:
        if got.type in complete and all(distance(w, got) > w.tolerance for w in wanted):
            raise WrongAnswer(f"false {got.type} at {got.values}")
    return max(errors)
