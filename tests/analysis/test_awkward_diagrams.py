"""Diagrams that mislead continuation programs. Every expected value is a closed form."""
import math

import pytest
from pytest import approx

from diagrams import SIR, assert_points, diagram, ends

HOPF = "par p=0\nx'=({0})*x-y-x*(x^2+y^2)\ny'=x+({0})*y-y*(x^2+y^2)\n"


@pytest.mark.parametrize("c", [1e-2, 1e-3, 1e-4])
def test_fold_and_hopf_close_together(program, c):
    result = diagram(program, f"par p=0\nx'=y\ny'=p-1+(x-2)^2+(x-2+{c})*y\n", "p=0:3")
    assert_points(result, ("HB", 1 - c * c), ("LP", 1))


@pytest.mark.parametrize("k", [10, 1e3, 1e6])
def test_steep_sigmoid(program, k):
    result = diagram(program, f"par p=0\nx'=-x+1/(1+exp(-{k}*(x-p)))\n", "p=-1:2")
    x = 2 / k / (1 + math.sqrt(1 - 4 / k))
    p = x - math.log(x / (1 - x)) / k
    assert_points(result, ("LP", p), ("LP", 1 - p))
    assert len(result["branches"]) == 1


def test_pole_beside_the_branch(program):
    result = diagram(program, "par p=0\nx'=p-x-1e-8/(x-1)\n", "p=0:2")
    assert_points(result, ("LP", 1 - 2e-4), ("LP", 1 + 2e-4))
    assert len(result["branches"]) == 2


def test_empty_population(program):
    text = """#: infected I
#: nonnegative all
par r=1, K=1000, beta=0.5, d=0.3
S'=r*S*(1-(S+I)/K)-beta*S*I/(S+I)
I'=beta*S*I/(S+I)-d*I
"""
    result = diagram(program, text, "beta=0.1:1.2")
    assert_points(result, ("BP", 0.3))
    assert result["points"][0]["direction"] == "forward"
    assert any("no derivative" in warning for warning in result["warnings"])


def test_fold_at_a_kink(program):
    result = diagram(program, "par p=0\nx'=p-1-abs(x-2)\n", "p=0:3")
    assert_points(result, ("LP", 1))
    assert result["points"][0]["form"] == "kink"
    assert len(result["branches"]) == 1


def test_treatment_up_to_a_capacity(program):
    """Wang's (2006) treatment: backward at the kink I = 1, then a smooth fold."""
    text = "#: infected I\n#: nonnegative all\npar beta=1\nI'=beta*(10-I)*I/10-I-2*min(I,1)\n"
    result = diagram(program, text, "beta=0.5:5")
    assert_points(result, ("LP", 1.4 + math.sqrt(0.96)), ("BP", 3), ("LP", 10 / 3))


def test_gap_at_a_step(program):
    result = diagram(program, "par p=0\nx'=p-x+heav(x-1)\n", "p=-1:2")
    assert_points(result)
    assert ends(result) == ["discontinuity", "discontinuity", "range", "range"]


def test_switch_that_rests_at_zero(program):
    result = diagram(program, SIR.replace("beta*S*I", "beta*S*max(I,0)"), "beta=0.1:1")
    assert_points(result, ("BP", 0.21))


@pytest.mark.parametrize("text, kind, vary", [
    (HOPF.format("p-0.3"), "HB", "p=0:0.3"), (HOPF.format("p-0.3"), "HB", "p=0.3:1"),
    ("par p=0\nx'=p-0.3-(x-1)^2\n", "LP", "p=0.3:1"),
    ("par p=0\nx'=(p-0.3)*x-x^3\n", "BP", "p=0.3:1"),
    ("par p=0\nx'=(p-0.3)*x-x^3\n", "BP", "p=-1:0.3"),
    ("par p=0\nx'=(x-p)*(x+p-0.6)\n", "BP", "p=0:0.3"),
    (SIR.replace("beta=", "p=").replace("beta", "0.7*p"), "BP", "p=0:0.3"),
    (SIR.replace("beta=", "p=").replace("beta", "0.7*p"), "BP", "p=0.3:1")])
def test_point_at_the_end_of_the_range(program, text, kind, vary):
    assert_points(diagram(program, text, vary), (kind, 0.3))


def test_point_just_outside_the_range(program):
    assert_points(diagram(program, HOPF.format("p-0.3"), "p=0:0.299999"))


def test_branch_to_infinity(program):
    result = diagram(program, "par p=0\nx'=1-(p-1)*x\n", "p=0:2")
    assert_points(result)
    assert ends(result) == ["infinity", "infinity", "range", "range"]


def test_rate_that_vanishes_at_the_end_of_the_range(program):
    assert_points(diagram(program, SIR, "mu=0:0.5"), ("BP", 0.3))


def test_equations_undefined_beyond_the_range(program):
    assert_points(diagram(program, "par p=1\nx'=(sqrt(p)-0.5)*x-x^2\n", "p=0:1"), ("BP", 0.25))


@pytest.mark.parametrize("inflow", [1e-4, 1e-8, 1e-12])
def test_imported_cases_leave_no_branch_point(program, inflow):
    result = diagram(program, SIR, "beta=0.05:1", "--set", f"inflow={inflow}")
    assert_points(result)
    assert ends(result) == ["range", "range"]


@pytest.mark.parametrize("gap", [1e-2, 1e-4])
def test_barely_backward(program, gap):
    text = f"#: infected I\n#: nonnegative all\npar p=1\nI'=I*(p-1+2*{gap}*I-I^2)\n"
    result = diagram(program, text, "p=0:3")
    assert_points(result, ("LP", 1 - gap * gap), ("BP", 1))
    assert result["points"][1]["direction"] == "backward"


def test_two_folds_beside_a_cusp(program):
    result = diagram(program, "par p=0\nx'=p-1+3e-6*(x-1)-(x-1)^3\n", "p=0:2")
    assert_points(result, ("LP", 1 - 2e-9), ("LP", 1 + 2e-9))


def test_root_that_crosses_with_zero_speed(program):
    result = diagram(program, HOPF.format("(p-0.3)^3"), "p=0:1")
    assert [point["type"] for point in result["points"]] == ["HB"]
    assert result["points"][0]["parameters"]["p"] == approx(0.3, abs=1e-4)


def test_small_isola_in_a_wide_range(program):
    result = diagram(program, "par p=0\nx'=1e-4-(x-2)^2-(p-3)^2\n", "p=-100:100")
    assert_points(result, ("LP", 2.99), ("LP", 3.01))
    assert ends(result) == ["closed loop"] * 2


def test_threshold_far_below_the_range(program):
    assert_points(diagram(program, SIR.replace("S'=mu", "S'=1e9*mu"), "beta=0:1"), ("BP", 2.1e-10))


def test_strains_that_tie(program):
    text = """#: infected I J
#: nonnegative all
par b1=1, b2=2
S'=0.1-0.1*S-b1*S*I-b2*S*J
I'=b1*S*I-0.5*I
J'=b2*S*J-0.5*J
"""
    result = diagram(program, text, "b1=0.1:3")
    assert_points(result, ("BP", 0.5), ("BP", 2), ("BP", 2))
    assert [point["form"] for point in result["points"][1:]] == ["degenerate"] * 2
    assert len(result["branches"]) == 4


def test_ring_with_double_branch_points(program):
    text = "par p=0\n" + "".join(
        f"x{k}'=p*x{k}-x{k}^3+x{(k + 1) % 3}+x{(k + 2) % 3}-2*x{k}\n" for k in range(3))
    result = diagram(program, text, "p=-1:4")
    assert_points(result, ("BP", 0), ("BP", 3))
    assert result["points"][1]["multiplicity"] == 2
    states = diagram(program, text, "p=-1:4", "--at", "p=3.5")["points"]
    assert sum(point["type"] == "AT" for point in states) == 15


def test_centre_is_no_hopf_point(program):
    result = diagram(program, "#: nonnegative all\npar a=1\nx'=a*x-0.7*x*y\ny'=0.3*x*y-y\n",
                     "a=0.1:3")
    assert_points(result)
    assert any("imaginary axis" in warning for warning in result["warnings"])


@pytest.mark.parametrize("command", [["equilibria"], ["diagram", "--vary", "beta=0.1:1"]])
def test_outbreak_without_births(program, command):
    text = "par beta=0.5\nS'=-beta*S*I\nI'=beta*S*I-0.2*I\nR'=0.2*I\ninit S=0.99, I=0.01\n"
    done = program.run(command[0], program.write(text), *command[1:], status=1)
    assert "not isolated" in done.stderr and "simulate" in done.stderr


def test_count_of_cases_is_named(program):
    done = program.run("diagram", program.write(SIR + "cases'=beta*S*I\n"), "--vary", "beta=0.1:1",
                       status=1)
    assert "no rate depends on cases" in done.stderr


def test_states_at_given_values(program):
    result = diagram(program, "par p=0\nx'=p-x^2\n", "p=-1:4", "--at", "p=-0.5,1e-9,1,4")
    found = sorted((point["state"]["x"], point["unstable"])
                   for point in result["points"] if point["type"] == "AT")
    root = math.sqrt(1e-9)
    assert found == [(approx(x, rel=1e-9), int(x < 0)) for x in (-2, -1, -root, root, 1, 2)]


def test_guess_finds_a_hidden_state(program):
    text = "par p=1\nx'=p*exp(-((x-1234)/0.001)^2)-0.5\n"
    found = program.json("equilibria", program.write(text), "--init", "x=1234.001")["equilibria"]
    assert approx(1234 + 0.001 * math.sqrt(math.log(2)), rel=1e-12) in [
        item["state"]["x"] for item in found]


@pytest.mark.parametrize("arguments, cause", [
    (["kaddar", "--vary", "tau=-1:2"], "delay is negative"),
    (["kaddar", "--vary", "beta=0:1", "--set", "tau=-1"], "delay is negative"),
    (["kaddar", "--vary", "tau=0:2", "--at", "tau=3"], "outside the range"),
    (["kaddar", "--vary", "tau=0:2", "--at", "beta=1"], "varied parameter is tau"),
    (["kaddar", "--vary", "tau=0:2", "--init", "Q=1"], "Q"),
    (["kaddar"], "--vary")])
def test_bad_requests(program, arguments, cause):
    assert cause in program.run("diagram", *arguments, status=2).stderr
    assert list(program.folder.iterdir()) == []


def test_explicit_time_is_refused(program):
    done = program.run("equilibria", program.write("par p=1\nx'=p*sin(t)-x\n"), status=2)
    assert "model.ode:2" in done.stderr and "simulate" in done.stderr


@pytest.mark.parametrize("bump, half_width", [
    ("exp(-((p-0.3)/1e-5)^2)", math.sqrt(math.log(2))), ("1/(1+((p-0.3)/1e-5)^2)", 1),
    ("(tanh((p-0.29999)*1e7)-tanh((p-0.30001)*1e7))/2", 1)])
def test_window_that_leaves_no_trace_outside(program, bump, half_width):
    result = diagram(program, HOPF.format(f"{bump}-0.5"), "p=0:1")
    assert_points(result, ("HB", 0.3 - 1e-5 * half_width), ("HB", 0.3 + 1e-5 * half_width))


def test_state_at_which_the_jacobian_overflows(program):
    """At u = 1 the factor exp(v) is hidden, however large it is."""
    text = """par D_=0.05*31072.966568320033, B=14, beta=2
D=D_/31072.966568320033
v=v_/33513799.363716297
u=u_/7.983368889234896e-08
v_'=(-v+B*D*(1-u)*exp(v)-beta*v)*2840849.7769172564
u_'=(-u+D*(1-u)*exp(v))*6.767227875865704e-09
"""
    assert len(diagram(program, text, "D_=0:6214.593313664007")["branches"]) == 1
