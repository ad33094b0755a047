"""Diagrams of models that are singular somewhere in the range. Expected values are closed forms."""
import math

import h5py
import pytest
from pytest import approx

from diagrams import SIR, assert_points, diagram, ends

EPIDEMIC = "#: infected I\n#: nonnegative all\n"


def warns(result, words):
    return any(words in warning for warning in result["warnings"])


@pytest.mark.parametrize("text, vary", [
    (EPIDEMIC + "par w=0.001\nS'=w*R2-2*S*I\nI'=2*S*I-I\nR1'=I-w*R1\nR2'=w*(R1-R2)\ninit S=1\n",
     "w=0:0.002"),
    (EPIDEMIC + "par N=1000\nS'=-0.3*S*I/N+R/100\nI'=0.3*S*I/N-I/10\nR'=I/10-R/100\ninit S=1000\n",
     "N=0:2000"),
    (EPIDEMIC + "par mu=0.02\nf=S*ln(1+I/200)/10\nS'=mu*(1e6-S)-f\nI'=f-(50+mu)*I\n", "mu=0:0.2"),
    (EPIDEMIC + "par r=0.2\nP'=r*(1-P)*(P-0.1)*P-I/10\nI'=(1.6*P-0.35-r/10-2.6*I)*I\n",
     "r=0:0.01")],
    ids=["no waning", "no population", "no births", "no growth"])
def test_range_from_a_rate_of_zero(program, text, vary):
    assert_points(diagram(program, text, vary))


def test_exponent_through_one(program):
    """Endemic states have I^(q-1) (1 - I) = 1/4, which folds at I = (q - 1) / q: so at q = 2."""
    result = diagram(program, EPIDEMIC + "par q=1.5\nI'=4*(1-I)*I^q-I\n", "q=0.5:3",
                     "--at", "q=0.7,1.3")
    assert_points({"points": result["points"][-1:]}, ("LP", 2))
    assert [(point["type"], point["unstable"]) for point in result["points"][:-1]
            if point["state"]["I"] == 0] == [("AT", -1), ("AT", 0)]
    assert ends(result) == ["domain", "range", "range", "range"]


def test_time_constant_through_zero(program):
    result = diagram(program, "par p=1\nx'=(1-x)/p\n", "p=-1:2")
    assert_points(result)
    assert warns(result, "at p = 0 the equations divide by 0")


def test_extinction_of_the_hosts_is_no_branch_point(program):
    text = EPIDEMIC + """par a=73
death=0.01+0.02*N/1e5
S'=0.03*N-death*S-80*S*I/N
E'=80*S*I/N-(13+death)*E
I'=13*E-(a+death)*I
N'=(0.03-death)*N-a*I
"""
    assert_points(diagram(program, text.replace("infected", "infected E"), "a=0:730"),
                  ("BP", 80 * 13 / 13.03 - 0.03))


def test_state_that_grows_as_a_logarithm(program):
    assert ends(diagram(program, "par p=1\nx'=p*exp(x)-1\n", "p=-1:2")) == ["infinity", "range"]


def test_endless_hopf_points_are_given_up(program):
    text = SIR.replace("I'=beta*S*I", "I'=beta*S*delay(I,5)").replace("S'=mu-", "S'=0.01-")
    result = diagram(program, text, "mu=0:0.1", "-o", "out.h5", status=1)
    assert warns(result, "ever more follow")
    assert result["points"][-1]["parameters"]["mu"] == approx(math.sqrt(0.015) - 0.1)
    with h5py.File(program.folder / "out.h5") as saved:
        assert saved["branches/1/unstable"][0] == -1


def test_many_hopf_points_are_listed(program):
    result = diagram(program, "par tau=1\nx'=-delay(x,tau)\n", "tau=0:400")
    assert_points(result, *[("HB", math.pi * (0.5 + 2 * k)) for k in range(64)])


def test_angle_gives_one_closed_branch(program):
    result = diagram(program, "par p=0.2\nx'=p-sin(2*x)\n", "p=-2:2", "--at", "p=0.5")
    assert_points(result, ("LP", -1), ("AT", 0.5), ("AT", 0.5), ("LP", 1))
    assert sorted(point["state"]["x"] for point in result["points"][1:3]) == approx(
        [math.pi / 12, 5 * math.pi / 12])
    assert ends(result) == ["closed loop"] * 2
    assert warns(result, "x grows by 3.14159")


def test_pendulum_has_two_equilibria(program):
    result = program.json("equilibria", program.write("x'=y\ny'=-sin(x)-y/10\n"))
    assert [item["state"]["x"] for item in result["equilibria"]] == [0, approx(math.pi)]


def test_sine_without_a_period(program):
    result = program.json("equilibria", program.write("x'=sin(x)-x/10\n"))
    assert len(result["equilibria"]) == 7 and result["warnings"] == []


@pytest.mark.parametrize("treatment", ["min(I,c)", "min(I,c*S)", "if(I<c)then(I)else(c)"])
def test_r0_behind_a_capacity(program, treatment):
    text = SIR.replace("+inflow", f"-{treatment}/10") + "par c=0.01\n"
    points = diagram(program, text, "c=0.001:0.1", "--at", "c=0.05")["points"]
    assert points and [point["r0"] for point in points] == approx([0.5 / 0.31] * len(points))


def test_rounding_on_the_way_to_infinity(program):
    """Coinfection with no stated domain: negative states grow without bound as e nears 1."""
    text = """par e=3
la=0.5*(A+C)/(S+A+B+C)
lb=0.4*(B+C)/(S+A+B+C)
S'=500-(la+lb+0.02)*S+0.3*A+0.25*B
A'=la*S-e*lb*A-0.34*A+0.25*C
B'=lb*S-e*la*B-0.27*B+0.3*C
C'=e*lb*A+e*la*B-0.59*C
"""
    result = diagram(program, text, "e=0:30")
    assert "infinity" in ends(result)
    assert all(abs(point["state"]["S"]) < 1e7 for point in result["points"])


@pytest.mark.parametrize("travel", [1e-3, 1e-6, 1e-9])
def test_weakly_coupled_patches_have_one_endemic_branch(program, travel):
    """Such a model has a single endemic state, which is stable (Lajmanovich and Yorke 1976)."""
    contacts = [1.3, 0.7, 0.9, 0.6, 0.8, 1.2, 0.65, 1.1]
    text = f"#: infected I[0..7]\n#: nonnegative all\npar beta=1, m={travel}\n" + "".join(
        f"I{k}'=beta*{c}*(1-I{k})*I{k}-I{k}+m*(I{max(k - 1, 0)}+I{min(k + 1, 7)}-2*I{k})\n"
        for k, c in enumerate(contacts))
    result = diagram(program, text, "beta=0.1:3")
    assert [(point["type"], point["branch"]) for point in result["points"]] == [("BP", 1)] * 8
    assert [point.get("direction") for point in result["points"]] == ["forward"] + [None] * 7
    assert ends(result) == ["domain", "range", "range", "range"]


def test_backward_bifurcation_with_a_faint_trickle(program):
    text = "#: nonnegative all\npar p=0.5\nx'=1-x\nI'=I*(p-1+I-I^2)+1e-22*x\n"
    result = diagram(program, text, "p=0:2")
    assert [(point["type"], point["parameters"]["p"]) for point in result["points"]] == [
        ("LP", approx(0.75)), ("LP", approx(1))]
    assert ends(result) == ["range", "range"]


@pytest.mark.parametrize("vary", ["beta=0:1", "beta=0.02:1", "beta=0.03:1"])
def test_pitchfork_of_high_order_is_one_point(program, vary):
    """The other branch has beta = (1 + x^10) / 10, which rounding keeps at 0.1 up to x = 0.02."""
    text = "#: nonnegative all\npar beta=0.2\nx'=beta*delay(x,1)/(1+delay(x,1)^10)-x/10\n"
    result = diagram(program, text, vary)
    result["points"] = [point for point in result["points"] if point["type"] != "HB"]
    assert_points(result, ("BP", 0.1))


@pytest.mark.parametrize("rate", ["beta*x*(1-x^4.466)", "beta*x*(1-x^11)", "beta*x/(1+x^3.071)"])
def test_flat_branch_has_no_points_of_rounding(program, rate):
    text = f"#: nonnegative all\npar beta=0.351\nx'={rate}-0.212*x\n"
    result = diagram(program, text, "beta=0.0829:0.556")
    assert_points(result, ("BP", 0.212))
    assert result["points"][0]["form"] != "degenerate"


def vector_host(births, treatment, values):
    return f"""#: infected I W
par {values}
N=S+I+R
f=b*W/N
fv=b2*(I+sg*R)/N
TT={treatment}
S'=mu-(f+mu)*S+w*R
I'=f*S-(g+mu+d)*I-TT
R'=g*I+TT-(w+mu)*R
U'={births}-(fv+mv)*U
W'=fv*U-mv*W
"""


def test_continuum_at_the_end_is_no_fold(program):
    """Vectors that neither die nor are born can stay infected in any number."""
    text = "#: nonnegative all\ninit S=1, U=1, I=1\n" + vector_host(
        "mv*e", "tr*I/(1+(h*I)^2)", "mu=0.01314, g=27.594, d=0.0110245, w=0.14965, b=32.5764, "
        "b2=27.8832, h=3110, tr=10.872, sg=0.866, mv=24.747, e=4.39")
    assert_points(diagram(program, text, "mv=0:37.1205"))


def test_far_seed_keeps_no_branch_from_infinity(program):
    """As I nears the pole at -1 / h, S and R run off with opposite signs, and N is rounding."""
    text = vector_host(
        "2*mv*(U+W)*(1-(U+W)/(2*e))", "tr*I/(1+h*I)", "mu=3.6e-05, g=0.0468, d=9.864e-06, "
        "w=0.000616, b=0.125052, b2=0.16861, h=7560, tr=0.04914, sg=0, mv=0.0706, e=0.557")
    result = diagram(program, text, "mv=0:0.706")
    assert set(ends(result)) == {"range", "infinity"}
    assert all(abs(point["state"]["I"] * 7560 + 1) > 0.01 for point in result["points"]
               if point["parameters"]["mv"] > 0)


def test_vanishing_rate_sows_no_branches(program):
    text = """#: infected I
#: nonnegative all
par mu=2e-05, g=0.00225417, d=0.000608625, K=6.7e+07, Lam=1340, b=0.0106204, a=2.04478e-08, tau=32.4
f=S*b*I/K/(1-a*I+(a*I)^2)
S'=Lam-f-mu*S+g*exp(-mu*tau)*delay(I,tau)
I'=f-(g+mu+d)*I
R'=g*I-g*exp(-mu*tau)*delay(I,tau)-mu*R
"""
    branches = diagram(program, text, "mu=0:6e-05")["branches"]
    assert [branch["label"] for branch in branches] == ["disease-free", "endemic"]
