"""Every case of cases.json, whose answers were computed independently of bifex.

`expect` is matched as a subset of the output: each listed item needs a partner of its own, and
numbers agree to `tol`. {"between": [lo, hi]} bounds a number and {"exactly": [...]} allows no
further items. No further point of a type in `complete` may appear, but for Hopf points at which
the variable named by `interior` is 0.
"""
import json
from pathlib import Path

import pytest

CASES = json.loads(Path(__file__).with_name("cases.json").read_text(encoding="utf-8"))


def matches(want, got, tol):
    if isinstance(want, dict) and "between" in want:
        return isinstance(got, (int, float)) and want["between"][0] <= got <= want["between"][1]
    if isinstance(want, dict) and "exactly" in want:
        return isinstance(got, list) and pair_off(want["exactly"], got, tol) == ([], [])
    if isinstance(want, dict):
        return isinstance(got, dict) and all(
            key in got and matches(value, got[key], tol) for key, value in want.items())
    if isinstance(want, list):
        return isinstance(got, list) and not pair_off(want, got, tol)[0]
    if isinstance(want, (int, float)):
        return isinstance(got, (int, float)) and abs(got - want) <= (tol * abs(want) or 1e-9)
    return want == got


def pair_off(wanted, found, tol):
    missing, left = [], list(found)
    for want in wanted:
        partner = next((got for got in left if matches(want, got, tol)), None)
        if partner is None:
            missing.append(want)
        else:
            left.remove(partner)
    return missing, left


def is_on_edge(point, case):
    return point["type"] == "HB" and abs(point["state"].get(case.get("interior"), 1)) < 1e-9


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['group']}-{case['name']}")
def test_case(program, case):
    command, model, *options = case["args"].split()
    output = program.json(command, program.models / model, *options)
    tol = case.get("tol", 1e-8)
    for key, want in case["expect"].items():
        assert matches(want, output.get(key), tol), f"{key}: wanted {want}, got {output.get(key)}"
    if "points" in case["expect"]:
        extra = pair_off(case["expect"]["points"], output["points"], tol)[1]
        assert [point for point in extra
                if point["type"] in case.get("complete", []) and not is_on_edge(point, case)] == []
