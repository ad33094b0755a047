"""Cycles of well-known models, against simulation, the normal forms and published values."""
import re

import numpy as np
import pytest
from pytest import approx

VAN_DER_POL = "par mu=1\nx'=y\ny'=mu*(1-x^2)*y-x\ninit x=1\n"
FITZHUGH = "par I=0\nv'=v-v^3/3-w+I\nw'=0.08*(v+0.7-0.8*w)\n"
ROESSLER = "par c=2\nx'=-y-z\ny'=x+0.2*y\nz'=0.2+z*(x-c)\ninit x=1, y=1\n"
PREY = ("#: nonnegative all\npar K=1\nx'=x*(1-x/K)-5*x*y/(1+3*x)\ny'=5*x*y/(1+3*x)-0.4*y\n"
        "init x=0.5, y=0.2\n")
SEIRS = """#: infected E I
#: nonnegative all
par tau=100, mu=0.0001
S'=mu-mu*S-S*I+0.25*exp(-mu*tau)*delay(I,tau)
E'=S*I-(0.3+mu)*E
I'=0.3*E-(0.25+mu)*I
init S=0.3, E=0.01, I=0.01
"""
STAGES = """#: infected E I
#: nonnegative all
par beta=0.7, w=0.012
S'=w*R6-beta*S*I
E'=beta*S*I-0.5*E
I'=0.5*E-0.5*I
R1'=0.5*I-w*R1
R[2..6]'=w*(R[j-1]-R[j])
init S=0.99, I=0.01
"""
STRAINS = """#: infected I J
#: nonnegative all
par b=1
S'=0.0961*S*(1-S)-b*S*I/(1+4.52*S)-2.22*S*J/(1+1.97*S)
I'=b*S*I/(1+7.89*S)-0.218*I
J'=1.99*S*J/(1+0.512*S)-0.376*J
init S=0.5,I=0.1,J=0.1
"""
CAPPED = ("#: nonnegative all\npar b=0.04\nS'=0.5*S*(1-S/100)-b*S*I\n"
          "I'=b*S*I-0.2*I-0.2*min(I,3)\ninit S=50, I=10\n")


@pytest.mark.parametrize("model, vary, value", [
    (VAN_DER_POL, "mu=1:30", 20), (FITZHUGH, "I=0:2", 0.5), (ROESSLER, "c=2:3.6", 3.5),
    (PREY, "K=0.1:5", 4), (SEIRS, "tau=1:300", 250), (STAGES, "beta=0.4:1", 0.7),
    (CAPPED, "b=0.035:0.045", 0.04), ("hutchinson", "tau=1:4", 3.5), ("kaddar", "tau=0:5.5", 5.5),
    ("latency-immunity", "immune=1:200", 150)], ids=lambda value: str(value).split()[0][:12])
def test_stable_cycles_agree_with_simulation(program, diagram, model, vary, value):
    setting = f"{vary.split('=')[0]}={value}"
    d = diagram(model, vary, "--at", setting)
    [cycle] = [p for p in d.of_type("AT") if p["unstable"] == 0]
    others = [abs(complex(m["re"], m["im"])) for m in cycle["multipliers"][1:]]
    settled = cycle["period"] * (6 + 20 / -np.log(max([1e-9, *others])))
    run = program.json("simulate", d.model, "--set", setting, "--transient", settled,
                       "--time", settled + 1.1 * cycle["period"], "-o", "s.h5")
    for name, top in run["max"].items():
        bottom = run["min"][name]
        assert cycle["max"][name] == approx(top, abs=1e-6 * (top - bottom))
        # A deep trough is right in its own digits.
        assert cycle["min"][name] == approx(bottom, abs=0, rel=1e-5)


@pytest.mark.parametrize("model, vary", [
    ("dubey", "alpha=0.05:0.2"), ("kaddar", "tau=0:3"), ("zhang", "tau=0:1"),
    ("hutchinson", "tau=7:9"), ("mackey-glass", "tau=0:6"), ("maturation", "tau=0:6"),
    ("latency-immunity", "immune=1:50"), ("lorenz", "rho=20:30"), ("neurons", "a21=0.1:2.34"),
    ("reactor", "D=0:0.2"), ("reactor-two-step", "D=0:0.5"), ("sirrrs-closed", "beta=0.5:3"),
    (FITZHUGH, "I=0:2"), (PREY, "K=0.1:1"), (SEIRS, "tau=1:140"), (STAGES, "beta=0.4:1")],
    ids=lambda value: value.split()[0][:12])
def test_cycles_are_born_on_the_side_that_l1_gives(diagram, model, vary):
    d = diagram(model, vary, "--max-period", "3000" if model != "hutchinson" else "20")
    checked = 0
    for branch in d.cycles:
        for end, beside in ((0, 1), (-1, -2)):
            if branch.ends[end] != "Hopf point":
                continue
            hopf = next(p for p in d.points
                        if p["type"] == "HB" and p["parameters"][d.name] == branch.p[end])
            values, unstable = d.equilibria[hopf["branch"]]
            row = np.argmin(abs(values - branch.p[end]))
            worse = row + 1 if unstable[row + 1] > unstable[row - 1] else row - 1
            same_side = (values[worse] > values[row]) == (branch.p[beside] > branch.p[end])
            assert same_side == (hopf["l1"] < 0)
            assert branch.unstable[beside] == hopf["unstable"] + (hopf["l1"] > 0)
            checked += 1
    assert checked > 0


def test_lorenz_cycles_end_on_the_homoclinic_orbit(diagram):
    d = diagram("lorenz", "rho=0:25")
    assert len(d.cycles) == 2 and d.bifurcations() == ([], [])
    for branch in d.cycles:
        assert branch.ends == ["Hopf point", "homoclinic"]
        assert branch.p[-1] == approx(13.926, abs=1e-3)
        assert branch.approaches[0]["state"] == {"x": 0, "y": 0, "z": 0}
        assert set(branch.unstable) == {1}


def test_homoclinic_orbits_of_a_delay_model_meet(diagram):
    """The two loops of a figure of eight, and the cycle round both, end at one value."""
    d = diagram("neurons", "a21=0.5:2.5")
    assert [b.ends[1] for b in d.cycles] == ["homoclinic"] * 3
    assert np.ptp([b.p[-1] for b in d.cycles]) < 1e-5
    assert d.bifurcations()[0] == ["LPC"]


def test_a_multiplier_that_crosses_slowly_still_places_its_point(diagram):
    """The value is that of the reference case, which asks for fewer digits."""
    assert diagram("zhang", "tau=0:38").bifurcations() == (["NS"], approx([36.85764043], rel=1e-8))


def test_troughs_below_the_smallest_number(diagram):
    """After a peak of exp(tau - 1), log x falls by about exp(tau) and climbs back at rate 1."""
    d = diagram("hutchinson", "tau=1:7.5")
    [branch] = d.cycles
    assert branch.min["x"][-1] == 0 and branch.max["x"][-1] == approx(np.exp(6.5), rel=2e-3)
    assert branch.period[-1] == approx(np.exp(7.5), rel=1e-3)
    assert d.bifurcations() == ([], []) and set(branch.unstable) == {0}


def test_epidemics_ever_further_apart(program, diagram):
    [branch] = diagram("dubey", "alpha=0.001:0.2").cycles
    assert branch.ends[1] == "infinite period" and branch.period[-1] > 1e4
    assert branch.approaches[0]["state"] == approx({"S": 7 / 0.002, "I": 0, "R": 0})
    assert "at the equilibrium" in program.run("show", "d.h5").stdout


def test_a_total_is_kept(diagram):
    [branch] = diagram("sirrrs-closed", "beta=0.5:3").cycles
    assert branch.ends == ["Hopf point"] * 2
    assert sum(branch.profiles.values()) == approx(1, abs=1e-12)
    assert branch.multipliers.shape[1] == 4


def test_going_negative_is_followed_and_told(diagram):
    d = diagram("kaddar", "tau=0:10")
    [branch] = d.cycles
    assert branch.ends[1] == "period limit" and branch.p[-1] > 6 and branch.min["S"][-1] < -1
    assert re.search(r"S goes negative.*tau = 3\.22", " ".join(d.warnings))


@pytest.mark.parametrize("vary", ["b=0.2:6", "b=3:6"])
def test_two_strains_take_over_from_each_other(diagram, vary):
    """Each cycles alone on its own face, and both together between the two invasions."""
    d = diagram(STRAINS, vary)
    assert d.bifurcations()[0] == ["BPC", "BPC"]
    [both] = [b for b in d.cycles if b.ends == ["branch point"] * 2]
    assert sorted(both.p[[0, -1]]) == approx(d.bifurcations()[1], rel=1e-6)
    assert both.min["I"][1:-1].min() > 0 and both.min["J"][1:-1].min() > 0
    alone = [(b.max["I"].max() == 0, b.max["J"].max() == 0) for b in d.cycles if b is not both]
    assert sorted(alone) == [(False, True), (True, False)]


def test_hopf_points_on_the_edge_start_nothing(diagram):
    d = diagram("zhang", "tau=0:10", "--set", "gamma=0.5")
    assert [p["state"]["I"] for p in d.points if p["type"] == "HB"] == [0, 0]
    [branch] = d.cycles  # found by simulation
    assert branch.ends == ["range", "range"] and branch.min["I"].min() > 0


@pytest.mark.parametrize("lag", ["", "+0.05*(delay(v,1)-v)"])
def test_a_canard_explosion_has_one_fold(diagram, lag):
    """The model is symmetric about I = 7/8."""
    d = diagram(f"par I=0\nv'=v-v^3/3-w+I{lag}\nw'=0.03*(v+0.7-0.8*w)\n", "I=0:2")
    assert [b.ends for b in d.cycles] == [["Hopf point"] * 2]
    types, values = d.bifurcations()
    assert types == ["LPC", "LPC"] and sum(values) == approx(1.75, rel=2e-8)


@pytest.mark.parametrize("model, vary", [
    ("x'=-y-z\ny'=x+0.2*y\nz'=0.2+z*(x-4.15+p^2)\ninit x=1,y=1,z=0.1\n", "p=-1.3:1.4"),
    ("x'=-y-z\ny'=x+0.2*y\nz'=0.2+z*(x-4.15+p^2)\ninit x=1,y=1,z=0.1\n", "p=-2.9:2"),
    ("x'=2*delay(x,2)/(1+delay(x,2)^(8.7-p^2))-x\ninit x=0.5\n", "p=-1.5:1.4")])
def test_a_doubled_branch_ends_where_it_comes_down(diagram, model, vary):
    """The model is even in p, so each doubled branch joins a doubling to its mirror image."""
    d = diagram("par p=0\n" + model, vary)
    types, values = d.bifurcations()
    doubled = [b for b in d.cycles if b.ends == ["period doubling"] * 2]
    assert set(types) == {"PD"} and len(values) == 2 * len(doubled) == 2 * (len(d.cycles) - 1)
    for branch in doubled:
        assert branch.p[-1] == approx(-branch.p[0], rel=1e-7)


def test_a_cycle_that_attracts_slowly_is_found_without_its_hopf_point(diagram):
    """A simulation nearly repeats while it is still far from the cycle."""
    model = ("par tau=1\nS'=0.02-300*S*I-0.02*S+50*exp(-0.02*tau)*delay(I,tau)\n"
             "I'=300*S*I-50.02*I\ninit S=0.2,I=0.001\n")
    periods = [[p["period"] for p in diagram(model, vary, "--at", "tau=0.55").of_type("AT")
                if p["unstable"] == 0] for vary in ("tau=0.5:0.6", "tau=0.01:0.6")]
    assert len(periods[1]) == 1 and periods[0] == approx(periods[1], rel=1e-8)


def test_troughs_too_deep_to_simulate_are_told(diagram):
    assert "too deep" in " ".join(diagram("hutchinson", "tau=7:7.5").warnings)


def test_units_do_not_matter(diagram):
    scaled = diagram("par D=1\nu1=a*1e-9\nu2=b*1e12\nu3=c-3000\nk=D*1e-6*exp(u3)\ninit c=3000\n"
                     "a'=1e4*(-u1+k*(1-u1))\nb'=1e-17*(-u2+k*(1-u1-0.04*u2))\n"
                     "c'=1e-5*(-2.55*u3+8*k*(1-u1+0.04*u2))\n", "D=0:5e5")
    assert scaled.bifurcations() == (
        ["LPC"] * 3, approx([211903.27712, 213697.36922, 224962.06554], rel=1e-9))


def test_a_degenerate_family_is_shown_once(diagram):
    d = diagram(VAN_DER_POL, "mu=-1:2")
    assert [b.ends for b in d.cycles] == [["Hopf point", "degenerate family"], ["range", "range"]]
    assert d.bifurcations() == (["BPC"], approx([0], abs=1e-8))
    assert d.of_type("BPC")[0]["max"]["x"] == approx(2, rel=1e-7)


def test_a_ring_of_three_has_a_stable_travelling_wave(diagram):
    cells = "".join(
        f"u{i}'=1-(b+1)*u{i}+u{i}^2*v{i}-0.03*(u{i % 3 + 1}+u{(i + 1) % 3 + 1}-2*u{i})\n"
        f"v{i}'=b*u{i}-u{i}^2*v{i}\ninit u{i}=1, v{i}=1\n" for i in (1, 2, 3))
    d = diagram("par b=1\n" + cells, "b=1:1.95")
    [wave] = [b for b in d.cycles if b.unstable[-1] == 0]
    assert wave.max["u1"] == approx(wave.max["u2"]) and wave.max["u1"] == approx(wave.max["u3"])
    assert len(d.cycles) > 1 and "multiple" in d.warnings[0]


def test_a_failing_branch_costs_nothing_else(diagram):
    """The first oscillator's rates are undefined beyond the radius that it has at p = 1."""
    model = ("par p=0\nr=x^2+y^2\ng=p-r+1e-9*sqrt(1-r)\nx'=x*g-y\ny'=y*g+x\n"
             "h=p-2-u^2-v^2\nu'=u*h-1.7*v\nv'=v*h+1.7*u\n")
    d = diagram(model, "p=-1:3", status=1)
    assert [b.ends[1] for b in d.cycles] == ["failed", "range"]
    assert d.cycles[0].p[-1] == approx(1, abs=1e-3)
    assert any(f"branch {d.cycles[0].id} are not followed beyond" in w for w in d.warnings)
