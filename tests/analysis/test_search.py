"""Equilibria that a search from random starts is apt to miss. Expected values are closed forms."""
import math

import pytest
from pytest import approx


def found(program, text, name):
    result = program.json("equilibria", program.write(text))
    return [item["state"][name] for item in result["equilibria"]]


def test_far_equilibrium_of_mixed_signs(program):
    """Rossler's system, whose equilibria have x^2 - 4 x + 0.06 = 0."""
    assert found(program, "x'=-y-z\ny'=x+0.3*y\nz'=0.2+z*(x-4)\n", "x") == approx(
        [2 - math.sqrt(3.94), 2 + math.sqrt(3.94)])


@pytest.mark.parametrize("gap", [0.1, 1e-3, 1e-4])
def test_close_pairs_of_a_product(program, gap):
    text = f"#: nonnegative all\nx'=-x*(x+0.25)*((x-3)^2-0.04)*((x-6)^2-{gap}^2)\n"
    assert found(program, text, "x") == approx([0, 2.8, 3.2, 6 - gap, 6 + gap])


@pytest.mark.parametrize("domain", ["#: nonnegative all\n", ""])
def test_recovered_classes_open_no_faces(program, domain):
    total = "+".join(f"I{k}" for k in range(14))
    text = domain + f"""force=({total})/14
S[0..13]'=0.1-0.1*S[j]-force*S[j]
I[0..13]'=force*S[j]-0.5*I[j]
R[0..13]'=0.4*I[j]-0.1*R[j]
"""
    assert found(program, text, "S0") == approx([0.5, 1])


def test_r0_with_gompertz_growth(program):
    model = program.write("""#: infected I
#: nonnegative all
par r=0.04, K=3740, beta=0.002
S'=r*S*ln(K/S)-beta*S*I
I'=beta*S*I-0.3*I
""")
    points = program.json("diagram", model, "--vary", "K=1:1e6", "--no-cycles",
                          "--at", "K=2,100,9000,50000")["points"]
    assert len(points) == 11
    assert [point["r0"] for point in points] == approx(
        [0.002 * point["parameters"]["K"] / 0.3 for point in points])


def test_r0_of_a_pair_approximation(program):
    """With n neighbours and rewiring at rate w, the threshold is b = (g + w) / (n - 1)."""
    model = program.write("""#: infected I SI II
#: nonnegative all
par b=0.2, g=1, n=5, N=1000, w=0.2
I'=b*SI-g*I
SI'=g*(II-SI)+b*(n-1)/n*SI*(n*N-3*SI-II)/(N-I)-b*SI-w*SI
II'=2*b*((n-1)/n*SI*SI/(N-I)+SI)-2*g*II
""")
    below, threshold = program.json("diagram", model, "--vary", "b=0.1:0.5", "--no-cycles",
                                    "--at", "b=0.299")["points"]
    assert (threshold["parameters"]["b"], threshold["r0"]) == approx((0.3, 1))
    assert 0.99 < below["r0"] < 1


def diagram(program, text, vary, *options):
    return program.json("diagram", program.write(text), "--vary", vary, "--no-cycles", *options)


def test_equilibria_pressed_against_poles(program):
    text = "x'=(x-3)*(x-3.00002)*(x+1)/((y-3.00001)*(y-2.99999))\ny'=x-y\n"
    assert found(program, text, "x") == approx([-1, 3, 3.00002], rel=1e-9)


def test_underflow_is_no_equilibrium(program):
    assert found(program, "x'=(x-2)*exp(-y)\ny'=x-y\n", "x") == approx([2])


@pytest.mark.parametrize("rate", ["-x*g", "(7-x)*g", "-x*g/(1+y)"])
def test_tiny_isola(program, rate):
    text = f"par p=1\ng=(x/2-1)^2+(p-6.3)^2-0.0004^2\nx'={rate}\ny'=x^2-y\n"
    points = diagram(program, text, "p=0:10")["points"]
    assert sorted(point["parameters"]["p"] for point in points) == approx(
        [6.2996, 6.3004], rel=1e-10)


def test_branch_over_a_sliver_of_the_range(program):
    text = "#: nonnegative all\npar p=1\nx'=p-4-0.001*x/(1+x)\ny'=1+x-y\n"
    point, = diagram(program, text, "p=0:10", "--at", "p=4.0005")["points"]
    assert point["state"] == approx({"x": 1, "y": 2})


def test_vaccination_with_standard_incidence(program):
    """With no deaths from the disease N is 1, and the force f has 10 f^2 - 37 f + 6 = 0."""
    text = """#: infected I
#: nonnegative all
f=5*I/(S+V+I)
S'=0.01-f*S-0.21*S+0.99*I
V'=0.2*S-0.1*f*V-0.01*V
I'=f*(S+0.1*V)-I
"""
    roots = [(37 + sign * math.sqrt(37 ** 2 - 240)) / 20 for sign in (-1, 1)]
    assert found(program, text, "I") == approx([0] + [f / 5 for f in roots])


def test_threads_change_no_seed(program):
    text = "par p=0\n" + "".join(
        f"x{i}'=p-x{i}+2*tanh(x{i})+0.{i + 1}*tanh(x{(i + 1) % 3})\n" for i in range(3))
    alone, shared = (diagram(program, text, "p=-2:2", "--threads", count) for count in (1, 3))
    assert len(alone["points"]) > 8
    assert (alone["points"], alone["branches"]) == (shared["points"], shared["branches"])


def test_continuum_at_one_value_is_followed_as_such(program):
    """u acts on nothing else, so it is free where it does not grow. There I = 1/3 - 0.1 / w."""
    text = """#: nonnegative all
par w=0.1
S'=0.1-0.1*S-w*S*I
I'=w*S*I-0.3*I
u'=(11*I/(1+I^2)-0.015)*u
"""
    infected = (11 - math.sqrt(121 - 4 * 0.015 ** 2)) / 0.03
    result = diagram(program, text, "w=0.01:2")
    assert [(point["form"], point["parameters"]["w"]) for point in result["points"]] == [
        ("transcritical", approx(0.3)), ("degenerate", approx(0.1 / (1 / 3 - infected)))]
    warning, = result["warnings"]
    assert "continuum" in warning


@pytest.mark.parametrize("force", ["1-exp(-I/K)", "-(exp(-I/K)-1)", "ln(1+2*I/K)/2", "ln(I/K+1)"])
def test_force_of_infection_keeps_its_digits(program, force):
    text = f"""#: nonnegative all
par K=1e10
S'=1-S-4*K*({force})*S
I'=4*K*({force})*S-I
"""
    assert sorted(found(program, text, "I")) == approx([0, 0.75], rel=1e-9)


def test_rounding_is_no_infection(program):
    """R0 is 0.17 whatever w, and 1 - q^I is noise for a small I."""
    text = """#: infected I
#: nonnegative all
par mu=3.6e-05, g=0.354, d=0.282846, w=0.0867, K=100000, Lam=3.6, b=0.456706, h=0.305, tr=2.1063
f=b*(1-(1-1/(K+9))^I)
TT=tr*I/(1+h*I)
S'=Lam-f*S-mu*S+w*R
I'=f*S-(g+mu+d)*I-TT
R'=g*I+TT-(mu+w)*R
init S=90000, I=100
"""
    branches = diagram(program, text, "w=0.000867:0.2601")["branches"]
    assert [branch["label"] for branch in branches] == ["disease-free"]


def test_fold_and_hopf_point_together(program):
    """In Rossler's system with a = b the fold, at c = 2 a, has the roots 0, +-i sqrt(2 - a^2)."""
    text = "par c=2\nx'=-y-z\ny'=x+0.2*y\nz'=0.2+z*(x-c)\n"
    points = diagram(program, text, "c=0.2:4.2")["points"]
    assert {(point["type"], point["unstable"], point.get("criticality")) for point in points} == {
        ("HB", 0, "degenerate"), ("LP", 0, None)}
    assert [point["parameters"]["c"] for point in points] == approx([0.4, 0.4])


def test_branches_keep_their_numbers(program):
    """Scripts rely on them. Among states with equally many zeros, the seeded starts decide."""
    text = """#: nonnegative all
par p=1
x'=x*(p-x-0.3*y-0.9*z)
y'=y*(0.9-y-1.2*z+0.2*x)
z'=z*(1.6-z-0.5*x-0.2*y)
"""
    present = {point["branch"]: "".join(name for name, size in point["state"].items() if size)
               for point in diagram(program, text, "p=0.1:3", "--at", "p=1")["points"]
               if point["type"] == "AT"}
    assert present == {1: "", 2: "z", 3: "y", 4: "x", 5: "xy"}
