"""Nothing that lies between two steps along a curve is lost."""
import math

import numpy as np
import pytest
from pytest import approx

from maps import Map, rotation


@pytest.mark.parametrize("half", [1e-3, 1e-5])
def test_steps_keep_two_close_curves_apart(program, half):
    gap = "(ln(p/q)+0.3*sin(ln(q)))"
    rates = rotation("x", "y", f"{half}^2-{gap}^2-x^2-y^2", "1")
    found = Map(program, "par p=0.1, q=0.1\n" + rates, "p=0.001:1", "q=0.001:1")
    sides = []
    for curve in found.curves:
        p, q = found.read(*(f"branches/{curve['id']}/parameters/{name}" for name in "pq"))
        side = np.log(p / q) + 0.3 * np.sin(np.log(q))
        assert side == approx(side[0], abs=1e-9)
        sides.append(side[0])
    assert sorted(sides) == approx([-half, half], rel=1e-4)


@pytest.mark.parametrize("kind, turns, phase, reach, rates", [
    ("GH", 5.662498, 5.185459, 0.999985813,
     rotation("x", "y", "p/z-0.9+c*(x^2+y^2)", "1+113.779*(x^2+y^2)")),
    ("TF", 2.807836, 3.333647, 0.999516592, "#: nonnegative x\nx'=x*(p/z-0.9+c*x-x^2)\n")])
def test_a_coefficient_that_only_just_changes_sign(program, kind, turns, phase, reach, rates):
    """At rest z = q, which Newton's method has to work for."""
    found = Map(program, f"#: nonnegative z\npar p=0.1, q=0.1\nc=sin({turns}*ln(q)+{phase})-{reach}"
                f"\n{rates}z'=q*(1+0.1*q/(0.03+q))*0.9-z*(1+0.1*z/(0.03+z))*0.9\n",
                "p=0.001:1", "q=0.001:1")
    zeros = [math.exp((angle + 2 * math.pi * k - phase) / turns) for k in range(-9, 2)
             for angle in (math.asin(reach), math.pi - math.asin(reach))]
    assert sorted(found.place(point)[1] for point in found.of(kind)) == approx(
        [q for q in zeros if 0.001 / 0.9 < q < 1], rel=1e-8)


def test_the_regions_reach_the_top_of_a_curve_between_two_rows(program):
    growth = "2.77-(log(p)+2.24)**2-(log(q)+2.31+0.01*(log(p)+2.24))**2"
    found = Map(program, f"par p=0.1, q=0.1\ng={growth}\nx'=g*x-y-x^3\ny'=x+g*y\n",
                "p=0.001:1", "q=0.001:1")
    p, q, stable = found.regions()
    assert np.array_equal(stable > 0, eval(growth, {"log": np.log, "p": p, "q": q}) < 0)


def test_a_straight_line_is_smooth_on_logarithmic_axes(program):
    found = Map(program, "par p=0.1, q=0.1\nx'=q-p-0.2-x^2\n", "p=0.03:1", "q=0.03:1")
    p, q = found.read("branches/1/parameters/p", "branches/1/parameters/q")
    middle_p, middle_q = np.sqrt(p[1:] * p[:-1]), np.sqrt(q[1:] * q[:-1])
    assert np.abs(np.log(middle_q / (middle_p + 0.2))).max() < 8e-4 * math.log(1 / 0.03)
