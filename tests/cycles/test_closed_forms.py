"""Cycles, multipliers and bifurcations that are known in closed form."""
from math import exp, pi, sqrt

import numpy as np
import pytest
from pytest import approx


def circle(growth, more=""):
    """r' = r growth(r2), at one radian in each unit of time."""
    return f"par p=0\nr2=x^2+y^2\ng={growth}\nx'=x*g-y\ny'=y*g+x\n{more}"


def test_every_row_of_a_branch_with_a_fold(diagram):
    d = diagram(circle("p+r2-r2^2"), "p=-1:1", "--at", "p=-0.1,1e-7,1")
    [branch] = d.cycles
    assert branch.ends == ["Hopf point", "range"]
    assert d.bifurcations() == (["LPC"], approx([-0.25], abs=1e-10))
    r2 = branch.max["x"] ** 2
    assert branch.p == approx(r2 ** 2 - r2, abs=3e-7)
    assert branch.period == approx(2 * pi, rel=1e-8)
    assert branch.min["y"] == approx(-branch.max["x"], abs=1e-7)
    assert list(branch.unstable) == list(r2 < 0.5 - 1e-6)
    product = branch.multipliers[1:].prod(axis=1).real
    assert np.log(product) == approx((4 * pi * r2 * (1 - 2 * r2))[1:], abs=2e-5)
    profiles = branch.profiles["x"] ** 2 + branch.profiles["y"] ** 2
    assert profiles - r2[:, None] == approx(0, abs=1e-6)
    assert branch.times[:, -1] == approx(branch.period)
    radii = sorted(p["max"]["x"] ** 2 for p in d.of_type("AT"))
    assert radii == approx([0.5 + s * sqrt(0.25 + p) for s, p in
                            [(-1, -0.1), (1, -0.1), (1, 1e-7), (1, 1)]], rel=1e-8)


def test_a_fold_right_beside_the_hopf_point(diagram):
    assert diagram(circle("p+0.004*r2-r2^2"), "p=-5:5").bifurcations() == (
        ["LPC"], approx([-4e-6], rel=1e-6))


def test_two_folds_near_a_cusp(diagram):
    d = diagram(circle("p-(r2-1)^3+0.003*(r2-1)"), "p=-2:2")
    assert d.bifurcations() == (["LPC", "LPC"], approx([-2e-3 * sqrt(1e-3), 2e-3 * sqrt(1e-3)]))


@pytest.mark.parametrize("place", [0.5, 1, 2])
def test_two_folds_on_a_narrow_bump_of_a_steep_branch(diagram, place):
    """With z = 10 (r2 / place - 1), the folds are where (1 + z^2)^2 + 5 z = 0."""
    d = diagram(circle(f"p-r2+0.25*{place}/(1+(10*(r2/{place}-1))^2)"), "p=-10:6")
    folds = [z.real for z in np.roots([1, 0, 2, 5, 1]) if z.imag == 0]
    values = sorted(place * (1 + z / 10 - 0.25 / (1 + z * z)) for z in folds)
    assert d.bifurcations() == (["LPC", "LPC"], approx(values, rel=1e-8))


def test_multipliers_over_two_hundred_orders_of_magnitude(diagram):
    d = diagram(circle("p-r2", "u'=30*u+x*v+y\nv'=-40*v+x\nw'=-0.1*w+u\n"), "p=-1:1", "--at", "p=1")
    [point] = d.of_type("AT")
    assert [np.log(m["re"]) / (2 * pi) for m in point["multipliers"]] == approx(
        [30, 0, -0.1, -2, -40], abs=1e-5)


def test_a_torus_point_but_no_neutral_saddle(diagram):
    more = "u'=(r2-0.6)*u-0.3*v\nv'=(r2-0.6)*v+0.3*u\nw'=0.5*w+x\n"
    d = diagram(circle("p-r2", more), "p=-0.5:0.55")
    assert d.bifurcations() == ([], [])  # at p = 1/4 two real multipliers have product 1
    d = diagram(circle("p-r2", more), "p=-0.5:1")
    assert d.bifurcations() == (["NS"], approx([0.6], rel=1e-9))
    assert [complex(m["re"], m["im"]) for m in d.of_type("NS")[0]["multipliers"][:4]] == approx(
        [exp(pi), 1, np.exp(0.6j * pi), np.exp(-0.6j * pi)], abs=1e-7)


@pytest.mark.parametrize("lag", ["", "+1e-30*delay(u,9)"])
def test_a_narrow_window_of_instability(diagram, lag):
    more = f"a=0.0004-(r2-1)^2\nu'=a*u-0.3*v{lag}\nv'=a*v+0.3*u\n"
    assert diagram(circle("p-r2", more), "p=-1:3").bifurcations() == (
        ["NS", "NS"], approx([0.98, 1.02], rel=1e-7))


# In a frame that turns half as fast as the cycle, (u, v) grows at the rate r - 1 along one axis.
MOEBIUS = "q=u^2+v^2\nu'=(x-1-q)*u+(y-0.5)*v\nv'=(y+0.5)*u-(x+1+q)*v\n"


def test_a_doubled_branch_returns_to_its_parent_and_is_traced_once(diagram):
    d = diagram(circle("1.25-p^2-r2", MOEBIUS), "p=-2:2", "--at", "p=0")
    assert d.bifurcations() == (["PD", "PD"], approx([-0.5, 0.5], rel=1e-8))
    assert [b.ends for b in d.cycles] == [["Hopf point"] * 2, ["period doubling"] * 2]
    single, double = sorted(d.of_type("AT"), key=lambda p: p["period"])
    assert (single["unstable"], double["unstable"]) == (1, 0)
    assert double["period"] == approx(4 * pi, rel=1e-8)
    assert double["max"]["u"] ** 2 == approx(sqrt(1.25) - 1, rel=1e-7)


def test_doublings_that_are_left_are_named(diagram):
    d = diagram(circle("p-r2", MOEBIUS), "p=-1:1.01", "--doublings", "0")
    assert len(d.cycles) == 1
    assert "PD at 1:" in d.warnings[0] and "--doublings" in d.warnings[0]


def test_both_sides_of_a_pitchfork_of_cycles(diagram):
    d = diagram(circle("p-r2", "w'=w*(2*x^2-1)-w^3\n"), "p=-1:2")
    assert d.bifurcations() == (["BPC"], approx([1], rel=1e-8))
    _, one, other = d.cycles
    assert one.mean["w"][-1] == approx(-other.mean["w"][-1]) != 0


def test_an_invader_comes_and_goes_inside_the_domain(diagram):
    model = circle("p-r2", "w'=w*(0.25-(r2-1.5)^2+0.3*x-1e6*w)\n#: nonnegative w\n")
    d = diagram(model, "p=-1:3", "--at", "p=1.5")
    assert d.bifurcations() == (["BPC", "BPC"], approx([1, 2], rel=1e-8))
    assert [b.ends for b in d.cycles[1:]] == [["branch point"] * 2]
    assert sorted(p["state"]["w"] for p in d.of_type("AT")) == approx([0, 0.25e-6], abs=1e-14)


def test_an_isola_from_a_given_start(diagram):
    d = diagram(circle("1-p^2-(r2-2)^2"), "p=-2:2", "--init", "x=1.6")
    assert [b.ends for b in d.cycles] == [["closed loop"] * 2]
    assert d.bifurcations() == (["LPC", "LPC"], approx([-1, 1], rel=1e-9))


def test_a_saddle_node_on_the_cycle(diagram):
    model = "par p=0\ng=1-x^2-y^2\nx'=x*g-y*(p-x)\ny'=y*g+x*(p-x)\ninit x=0.5\n"
    [branch] = diagram(model, "p=0.5:3").cycles
    assert branch.ends == ["saddle-node on cycle", "range"]
    assert branch.approaches[0]["state"] == approx({"x": 1, "y": 0}, abs=1e-7)
    assert branch.p == approx(np.sqrt(1 + (2 * pi / branch.period) ** 2), rel=1e-7)


def test_extrema_keep_their_accuracy_while_they_move_over_the_mesh(diagram):
    """The cycle runs unevenly round the circle. Along it w = x + p y, and z = exp(12 y)."""
    model = ("par p=0\ng=1-x^2-y^2\ndx=x*g-y*(p-x)\ndy=y*g+x*(p-x)\nx'=dx\ny'=dy\n"
             "w'=dx+p*dy+x+p*y-w\nz'=z*(12*dy+12*y-log(z))\ninit x=1, w=1, z=1\n")
    d = diagram(model, "p=1.01:4", "--at", "p=1.02,1.5,3")
    [branch] = d.cycles
    assert branch.period == approx(2 * pi / np.sqrt(branch.p ** 2 - 1), rel=1e-7)
    for sign, extremum in ((1, branch.max), (-1, branch.min)):
        assert extremum["w"] == approx(sign * np.hypot(1, branch.p), rel=2e-7)
        assert extremum["z"] == approx(exp(sign * 12), rel=1.3e-7, abs=0)
    assert [p["min"]["z"] for p in d.of_type("AT")] == approx([exp(-12)] * 3, rel=1.3e-8, abs=0)


def test_a_delay_of_several_periods(diagram):
    """z' = (i + 1 - |z|^2) z + k z(t - tau) has z = r exp(i w t) with w = 1 - k sin(w tau)."""
    model = ("par tau=20, k=0.03\ng=1-x^2-y^2\ninit x=1\n"
             "x'=x*g-y+k*delay(x,tau)\ny'=y*g+x+k*delay(y,tau)\n")
    [branch] = diagram(model, "tau=18:22").cycles
    w = 2 * pi / branch.period
    assert w == approx(1 - 0.03 * np.sin(w * branch.p), rel=1e-8)
    assert branch.max["x"] ** 2 == approx(1 + 0.03 * np.cos(w * branch.p), rel=3e-7)
    assert sorted(branch.p[[0, -1]]) == [18, 22]


def test_a_large_system(diagram):
    chain = "z0=x\nz[1..40]'=50*(z[j-1]-z[j])\n"
    [point] = diagram(circle("p-r2", chain), "p=-1:0.1", "--at", "p=0.1").of_type("AT")
    assert point["max"]["z40"] == approx(sqrt(0.1) * (1 + 1 / 2500) ** -20, rel=1e-7)
    assert point["multipliers"][1]["re"] == approx(exp(-0.4 * pi), rel=1e-7)


def test_cycles_that_grow_without_bound(diagram):
    [branch] = diagram(circle("p-r2/(1+r2)"), "p=-1:2").cycles
    assert branch.ends[1] == "unbounded" and branch.p[-1] == approx(1)


def test_the_longest_period_is_met_exactly(diagram):
    [branch] = diagram("dubey", "alpha=0.001:0.2", "--max-period", "45.30707273335747").cycles
    assert branch.ends[1] == "period limit" and branch.p[-1] == approx(0.06, rel=1e-8)


@pytest.mark.parametrize("option", [["--max-period", "0"], ["--max-period", "x"],
                                    ["--doublings", "-1"], ["--doublings", "99"]])
def test_bad_options(program, option):
    done = program.run("diagram", "dubey", "--vary", "alpha=0.05:0.2", *option, status=2)
    assert option[0] in done.stderr
