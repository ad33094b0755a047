"""Cycles that come very close to an edge of the domain, or cross it."""
from pathlib import Path

import pytest
from pytest import approx

LITERATURE = Path(__file__).parents[1] / "literature" / "models"
SICK_PREY = """par d=0.1
S'=S*(1-(S+I)/10)-0.5*S*I-0.3*S*P/(2+S+I)
I'=0.5*S*I-0.3*I-I*P/(2+S+I)
P'=0.6*(0.3*S+I)*P/(2+S+I)-d*P
init S=2, I=1, P=1
"""
SICK_PREDATOR = """#: nonnegative all
par d=0.4
x'=x*(1-x/3)-x*(S+I)/(1+x)
S'=x*(S+I)/(1+x)-d*S-S*I
I'=S*I-(d+0.2)*I
init x=1, S=1, I=0.1
"""
WANING = """par mu=0.00004
S'=mu-0.5*S*I-mu*S+0.1*exp(-mu*100)*delay(I,100)
E'=0.5*S*I-(0.2+mu)*E
I'=0.2*E-(0.1+mu)*I
init S=0.9, I=0.01
"""


def test_a_fraction_may_come_within_rounding_of_one(diagram):
    d = diagram((LITERATURE / "imitation.ode").read_text(), "omega=100:20000", "--at", "omega=1e4")
    assert [b.ends for b in d.cycles] == [["Hopf point", "range"]] and d.warnings == []
    [cycle] = d.of_type("AT")
    assert cycle["max"]["x"] == 1
    # The log odds of x come back after a period, so the mean of omega I - 1 is 0.
    assert cycle["state"]["I"] == approx(1e-4, rel=1e-6)


def test_an_invader_with_deep_troughs_is_followed_to_both_sides(diagram):
    d = diagram(SICK_PREY, "d=0.05:0.6", "--doublings", "0", "--at", "d=0.09")
    [inside] = [b for b in d.cycles if b.ends == ["branch point"] * 2]
    assert 0 < inside.min["I"][1:-1].min() < 1e-15
    assert [b.ends[1] for b in d.cycles if b.min["I"].min() < -0.1] == ["homoclinic"]
    [cycle] = [p for p in d.of_type("AT") if p["unstable"] == 0]
    assert cycle["branch"] == inside.id and cycle["max"]["I"] > 0


def test_unstable_cycles_end_where_they_leave_the_domain(diagram):
    d = diagram((LITERATURE / "malaria-delays.ode").read_text(), "m=0:40")
    [branch] = d.cycles
    assert branch.ends == ["Hopf point", "domain"]
    assert branch.min["x"][-1] < 0 < branch.min["x"][-2] and branch.unstable[-1] > 0


def test_a_variable_that_trails_an_underflowing_one_does_not_stall_the_branch(diagram):
    d = diagram((LITERATURE / "quarantine.ode").read_text(), "gamma=0:1500")
    [branch] = d.cycles
    assert branch.ends == ["Hopf point"] * 2 and len(branch.p) < 250
    assert branch.min["I"].min() == 0 and branch.min["Q"].min() == 0 and d.bifurcations()[0] == []


@pytest.mark.parametrize("model, vary, end", [
    ("zhang", "r=0:1", "period limit"), ("zhang", "mu2=0:1", "range"),
    (WANING, "mu=0:0.0004", "range")], ids=["period", "mean", "total"])
def test_a_rate_may_vanish_at_the_end_of_the_range(diagram, model, vary, end):
    d = diagram(model, vary)
    [branch] = d.cycles
    assert branch.ends == [end, "range"] and branch.p[0] < 1e-3 * branch.p[-1]
    assert d.bifurcations()[0] == []


def test_a_multiplier_too_large_to_resolve_gives_no_points(diagram):
    """The infection can invade every cycle without it, and ever more strongly."""
    d = diagram(SICK_PREDATOR, "d=0.0003:0.6", "--max-period", "1e5")
    assert d.bifurcations()[0] == [] and [b.ends[1] for b in d.cycles] == ["range"] * 2
