"""Epidemic models of the usual kinds, against the values that derive.py found without bifex."""
import json
from pathlib import Path

import pytest
from pytest import approx

HERE = Path(__file__).parent
EXPECTED = json.loads((HERE / "expected.json").read_text(encoding="utf-8"))
NAMES = sorted(path.stem for path in (HERE / "models").glob("*.ode"))


def agrees(want, got):
    if isinstance(want, dict):
        return all(key in got and agrees(value, got[key]) for key, value in want.items())
    return got == (approx(want, rel=1e-8, abs=0) if isinstance(want, float) else want)


def assert_same(wanted, found):
    assert len(found) == len(wanted), found
    for want in wanted:
        assert sum(agrees(want, got) for got in found) == 1, f"wanted {want}, found {found}"


@pytest.mark.parametrize("name", NAMES)
def test_special_points(program, name):
    result = program.json("diagram", HERE / "models" / f"{name}.ode", "--no-cycles",
                          "--vary", EXPECTED[name]["vary"])
    assert_same(EXPECTED[name]["points"], result["points"])
    assert result["warnings"] == []


@pytest.mark.parametrize("name", NAMES)
def test_equilibria_and_r0(program, name):
    result = program.json("equilibria", HERE / "models" / f"{name}.ode")
    assert_same(EXPECTED[name]["equilibria"], result["equilibria"])
    assert result["r0"] == approx(EXPECTED[name]["r0"], rel=1e-10)
