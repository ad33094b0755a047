"""Cycles that come very close to an edge of the domain, or cross it."""
from pathlib import Path

from pytest import approx

LITERATURE = Path(__file__).parents[1] / "literature" / "models"
SICK_PREY = """par d=0.1
S'=S*(1-(S+I)/10)-0.5*S*I-0.3*S*P/(2+S+I)
I'=0.5*S*I-0.3*I-I*P/(2+S+I)
P'=0.6*(0.3*S+I)*P/(2+S+I)-d*P
init S=2, I=1, P=1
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
