"""diagram --prove and --sensitivity, against closed forms and re-solved differences."""
from fractions import Fraction

import h5py
import pytest

SIRS = """#: infected I
#: nonnegative all
par beta=0.3, gamma=0.1, w=0.05, birth=0.01, death=0.01, imports=0, N0=1000
N=S+I+R
S'=birth*N-beta*S*I/N+w*R-death*S-imports*S
I'=beta*S*I/N-(gamma+death)*I+imports*S
R'=gamma*I-(w+death)*R
init S=990, I=10
"""
BRUSSELATOR = "par a=1.1, b=2\nx'=a-(b+1)*x+x^2*y\ny'=b*x-x^2*y\ninit x=1, y=1"
LORENZ = "par r=1, s=10, b=8/3\nx'=s*(y-x)\ny'=r*x-y-x*z\nz'=x*y-b*z"
SHIFTED = "par p=0, c=0.7, e=0\nx'=(x-c)*(p-x)+e"


def diagram(program, model, vary, *more):
    model = program.write(model) if "\n" in model else model
    return program.json("diagram", model, "--vary", vary, "--no-cycles", *more)


def holds(enclosure, value):
    low, high = map(Fraction, enclosure)
    return low <= Fraction(value) <= high and high - low < Fraction("1e-26")


@pytest.mark.parametrize("model, vary, more, kind, value", [
    ("dubey", "alpha=0.001:0.2", [], "BP", Fraction("2.017") * Fraction("0.142") / 7),
    ("dubey", "alpha=0.001:0.2", ["--preset", "table1", "--set", "a=1/3"], "BP",
     (Fraction("0.072") + Fraction(1, 3)) * Fraction("0.034") / 7),
    (SIRS, "beta=0.01:1", [], "BP", "0.11"),
    ("par b=1\nI'=b*I*(1-I)-0.7*I-0.1*min(I,0.2)", "b=0.1:1", [], "BP", "0.8"),
    (BRUSSELATOR, "b=1:3", [], "HB", "2.21"),
    (LORENZ, "r=0:30", [], "BP", 1),
    (LORENZ, "r=0:30", [], "HB", Fraction(470, 19)),
    ("par p=0\nx'=p-0.7*x+x^2", "p=-1:1", [], "LP", "0.1225"),
    ("par p=0\nx'=p-x^2", "p=-1:1", [], "LP", 0),
    # The delay is a formula of the varied parameter, and k * delay = pi/2.
    ("par k=1\nx'=k*(1-delay(x,pi*k^2/0.686))", "k=0.1:1", [], "HB", "0.7"),
])
def test_an_enclosure_holds_the_exact_value(program, model, vary, more, kind, value):
    points = diagram(program, model, vary, "--prove", *more)["points"]
    point = next(point for point in points if point["type"] == kind)
    assert point["proof"] == "proved"
    assert holds(point["enclosure"], value)


def test_a_given_value_is_taken_as_the_decimal(program):
    points = diagram(program, SIRS, "beta=0.01:1", "--prove", "--at", "beta=0.3")["points"]
    free, endemic = sorted((p for p in points if p["type"] == "AT"), key=lambda p: p["state"]["I"])
    assert free["state_enclosure"]["I"] == ["0", "0"]
    assert holds(endemic["state_enclosure"]["S"], Fraction(1100, 3))


def test_a_branch_point_off_the_faces_says_what_is_proved(program):
    point, = diagram(program, SHIFTED, "p=0:1", "--prove")["points"]
    assert point["proof"] == "proved nearby" and "differ from the model" in point["proof_remark"]
    assert holds(point["enclosure"], "0.7")


def test_a_failed_proof_says_so_and_cycles_have_none(program):
    model = program.write("par p=1\nx'=p-x-abs(x-1)/2")
    done = program.run("diagram", model, "--vary", "p=0:2", "--at", "p=1", "--prove", "-o", "a.h5")
    assert "not proved" in done.stdout and "kink" in done.stdout
    assert "could not be proved" in done.stderr
    assert "kink" in program.run("show", "a.h5").stdout
    with h5py.File(program.folder / "a.h5") as file:
        assert file["points/enclosure"].asstr()[0].tolist() == ["", ""]
    points = program.json("diagram", program.write(BRUSSELATOR), "--vary", "b=2:2.5", "--at",
                          "b=2.4", "--prove")["points"]
    assert {(p["kind"], "enclosure" in p) for p in points} == {("equilibrium", True),
                                                               ("cycle", False)}


@pytest.mark.parametrize("model, vary, values", [
    ("dubey", "alpha=0.03:0.1", {"A": 7, "b": 0.02, "gamma": 0.005, "delta0": 0.002}),
    ("kaddar", "tau=0:4", {"beta": 0.1, "alpha2": 0.01}),
    ("kaddar", "beta=0.05:0.3", {"tau": 1, "mu": 0.05}),
    (SIRS, "beta=0.01:1", {"gamma": 0.1, "w": 0.05}),
    (SHIFTED, "p=0:1", {"c": 0.7}),
])
def test_sensitivities_match_differences(program, model, vary, values):
    varied = vary.partition("=")[0]
    points = diagram(program, model, vary, "--sensitivity")["points"]
    assert points
    for name, value in values.items():
        step = 1e-4 * value
        below, above = (diagram(program, model, vary, "--set", f"{name}={value + shift}")["points"]
                        for shift in (-step, step))
        assert len(below) == len(points) == len(above)
        for low, point, high in zip(below, points, above):
            change = (high["parameters"][varied] - low["parameters"][varied]) / (2 * step)
            elasticity = change * value / point["parameters"][varied]
            assert point["elasticity"][name] == pytest.approx(elasticity, abs=1e-6)
            assert point["derivative"][name] == pytest.approx(change, rel=1e-5, abs=1e-7)


def test_no_slope_is_given_for_a_change_that_destroys_the_point(program):
    point, = diagram(program, SIRS, "beta=0.01:1", "--sensitivity")["points"]
    assert set(point["derivative"]) == {"gamma", "w", "N0"}
    point, = diagram(program, SHIFTED, "p=0:1", "--sensitivity")["points"]
    assert set(point["derivative"]) == {"c"}


def test_the_sensitivity_of_r0_follows_the_disease_free_state(program):
    found = diagram(program, "kaddar", "tau=0:1", "--sensitivity", "--set",
                    "alpha1=0")["r0_sensitivity"]
    # R0 = beta A / ((mu + alpha1 A) (mu + alpha + gamma))
    r0 = 0.1 * 0.94 / (0.05 * 1.05)
    assert found["r0"] == pytest.approx(r0, rel=1e-12)
    assert found["elasticity"] == pytest.approx(
        {"A": 1, "beta": 1, "mu": -1 - 0.05 / 1.05, "alpha": -0.5 / 1.05, "gamma": -0.5 / 1.05,
         "alpha1": 0, "alpha2": 0, "tau": 0}, abs=1e-8)
    assert found["derivative"]["alpha1"] == pytest.approx(-r0 * 0.94 / 0.05, rel=1e-7)
