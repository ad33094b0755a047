"""What a sweep finds in its cells, against closed forms and against the single analyses."""
import csv
import io
import json
import math
import random

import h5py
import numpy as np
import pytest

SIR = """#: infected I
#: nonnegative all
par beta=0.5, gamma=0.1, mu=0.02, omega=0.05
S'=-beta*S*I+omega*R
I'=beta*S*I-gamma*I-mu*I
R'=gamma*I-omega*R+mu*I
init S=0.9, I=0.1, R=0
"""


def sweep_arrays(program, model, *options):
    program.run("sweep", program.write(model), *options, "-o", "map.h5", "-q")
    with h5py.File(program.folder / "map.h5") as file:
        axes = np.meshgrid(*(axis[:] for axis in file["axes"].values()), indexing="ij")
        cells = file["cells"]
        return axes, cells["equilibria/state/x"][:], cells["equilibria/unstable"][:]


@pytest.mark.parametrize("seed", [0, 2])
def test_carrying_finds_every_equilibrium_of_folds_thresholds_and_isolas(program, seed):
    """x = 0 crosses x = p - t, a pair lives above a parabola, and another only inside a disc."""
    draw = random.Random(seed).uniform
    t, bend, p0, q0, radius = draw(.2, .8), draw(1, 4), draw(.2, .8), draw(.2, .8), draw(.03, .1)
    (p, q), x, unstable = sweep_arrays(program, f"""#: nonnegative all
        par p=0, q=0
        x'=-x*(x-p+{t})*((x-3)^2-q+{bend}*(p-0.5)^2+0.3)*((x-6)^2+(p-{p0})^2+(q-{q0})^2-{radius}^2)
        """, "--grid", "p=0.01:1:160", "--grid", "q=0.01:1:160")
    with np.errstate(invalid="ignore"):
        fold = np.sqrt(q - bend * (p - 0.5) ** 2 - 0.3)
        isola = np.sqrt(radius ** 2 - (p - p0) ** 2 - (q - q0) ** 2)
    exact = np.sort(np.stack([0 * p, np.where(p > t, p - t, np.nan), 3 - fold, 3 + fold,
                              6 - isola, 6 + isola], axis=-1))
    assert np.isfinite(isola).any() and np.isnan(exact[..., x.shape[-1]:]).all()
    np.testing.assert_allclose(x, exact[..., :x.shape[-1]], rtol=1e-9, atol=1e-12)
    # The largest is stable, and on a line stability alternates.
    from_top = np.isfinite(x).sum(axis=-1, keepdims=True) - 1 - np.arange(x.shape[-1])
    assert np.array_equal(unstable, np.where(from_top < 0, -1, from_top % 2))


@pytest.mark.parametrize("across", "pq")
def test_a_strip_one_cell_wide_is_found(program, across):
    axes, x, _ = sweep_arrays(program, f"par p=0, q=0\nx'=(x-2)^2+({across}-1.37)^2-1e-6\n",
                              "--grid", "p=1:2:201", "--grid", "q=1:2:201")
    assert np.array_equal(np.isfinite(x).sum(axis=-1), 2 * (axes["pq".index(across)] == 1.37))


def test_cells_agree_with_equilibria(program):
    grid = ["--grid", "tau=0,2,4", "--grid", "beta=0.01,0.1"]
    cells = program.json("sweep", "kaddar", *grid)["cells"]
    assert len(cells) == 6
    for cell in cells:
        values = ",".join(f"{name}={value}" for name, value in cell["parameters"].items())
        single = program.json("equilibria", "kaddar", "--set", values)
        assert cell["r0"] == pytest.approx(single["r0"], rel=1e-12)
        for ours, theirs in zip(cell["equilibria"], single["equilibria"], strict=True):
            assert (ours["label"], ours["unstable"]) == (theirs["label"], theirs["unstable"])
            assert ours["state"] == pytest.approx(theirs["state"], rel=1e-10)
            assert ours["rightmost"] == pytest.approx(theirs["roots"][0], rel=1e-9)


def test_an_axis_of_initial_values_moves_the_total(program):
    result = program.json("sweep", program.write(SIR), "--grid", "S(0)=0.1,0.9,1.9")
    assert result["totals"] == ["S + I + R"]
    assert [cell["r0"] for cell in result["cells"]] == pytest.approx([0.2 / .24, 1 / .24, 2 / .24])
    assert [cell["count"] for cell in result["cells"]] == [1, 2, 2]


def test_values_that_conserve_a_total_get_it(program):
    """With k = 1 the sum is conserved, and otherwise the origin is the only equilibrium."""
    model = program.write("par k=2\nx'=-x+y\ny'=k*x-y\ninit x=3, y=1\n")
    cells = program.json("sweep", model, "--grid", "k=0,0.5,1,2")["cells"]
    assert [[e["state"]["x"] for e in cell["equilibria"]] for cell in cells] == [
        [0], [0], [pytest.approx(2)], [0]]
    assert [cell["equilibria"][0]["unstable"] for cell in cells] == [0, 0, 0, 1]


def test_critical_delays_are_those_of_the_closed_form(program):
    model = program.write("par a=1, tau=1\nx'=-a*delay(x,tau)\n")
    cells = program.json("sweep", model, "--grid", "a=0.1:10:3:log", "--vary", "tau=0:3")["cells"]
    for a, cell in zip((0.1, 1, 10), cells, strict=True):
        delays = [(0.5 + 2 * k) * math.pi / a for k in range(9)]
        assert cell["parameters"] == {"a": a}
        assert [point["parameters"]["tau"] for point in cell["points"]] == pytest.approx(
            [tau for tau in delays if tau < 3], rel=1e-9)


def test_folds_and_thresholds_agree_with_diagram(program):
    vary = ["--vary", "alpha=0.001:0.2"]
    for cell in program.json("sweep", "dubey", "--grid", "b=0.001,0.02", *vary)["cells"]:
        single = program.json("diagram", "dubey", "--set", f"b={cell['parameters']['b']}", *vary,
                              "--no-cycles")
        for ours, theirs in zip(cell["points"], single["points"], strict=True):
            assert ours.keys() == theirs.keys()
            assert ours == {key: pytest.approx(value, rel=1e-6) for key, value in theirs.items()}


def test_simulations_give_extrema_maxima_and_the_exponent(program):
    model = program.write("par m=1\nr=x^2+y^2\nx'=m*x-y-x*r\ny'=x+m*y-y*r\ninit x=1\n")
    focus, cycle = program.json("sweep", model, "--grid", "m=-0.25,4", "--time", 120,
                                "--transient", 40)["cells"]
    assert focus["lyapunov"] == pytest.approx(-0.25, abs=1e-3)
    assert (cycle["min"]["x"], cycle["max"]["x"]) == pytest.approx((-2, 2))
    assert cycle["maxima"]["x"] == pytest.approx([2] * 13)  # at t = 14 pi, ..., 38 pi


@pytest.mark.parametrize("model, options, reason", [
    ("par k=1\nx'=-delay(x,-k)\n", [], "delay is negative"),
    ("par k=1\nx'=k*x^2\ninit x=1\n", ["--time", 5], "t = "),
])
def test_a_failed_cell_is_recorded_and_stops_nothing(program, model, options, reason):
    done = program.run("sweep", program.write(model), "--grid", "k=-1,1,-0.5", *options, "--json",
                       status=1)
    result = json.loads(done.stdout)
    assert [cell["status"] for cell in result["cells"]] == ["ok", "failed", "ok"]
    assert reason in result["cells"][1]["reason"] and result["status"] == "incomplete"
    assert "failed: 1 of 3; the first, at k = 1" in done.stderr


def test_arrays_have_dimension_scales_and_the_export_is_tidy(program):
    program.run("sweep", program.write(SIR), "--grid", "beta=0.1,0.3", "--grid", "omega=0.1:0.4:4",
                "--grid", "I=0.1,0.2,0.3", "-o", "map.h5")
    with h5py.File(program.folder / "map.h5") as file:
        state = file["cells/equilibria/state/S"]
        assert state.shape == (2, 4, 3, 2)
        assert [state.dims[k].label for k in range(3)] == ["beta", "omega", "I"]
        assert list(state.dims[1][0]) == [0.1, 0.2, 0.3, 0.4]
    rows = list(csv.DictReader(io.StringIO(program.run("export", "map.h5").stdout)))
    assert sum(row["index"] == "1" for row in rows) == 24
    for row in rows:
        total, threshold = 0.9 + float(row["initial_I"]), 0.12 / float(row["beta"])
        assert float(row["S"]) == pytest.approx(threshold if row["label"] == "endemic" else total)


@pytest.mark.parametrize("options, cause", [
    ("--grid a=0:1:1e6 --grid b=0:1:1e6", "1000000 x 1000000 = 1000000000000 cells"),
    ("--grid a=0:1", "LO:HI:N"), ("--grid a=0:1:0.1", "number of values"),
    ("--grid a=0:1:9:log", "cannot reach or cross 0"), ("--grid alpah=1", "did you mean 'alpha'"),
    ("--grid a=1 --grid a=2", "twice"), ("--grid a=1 --vary a=0:1", "both swept and varied"),
    ("--grid a=1 --shard 0/4", "from 1 to N"), ("--grid a=1 --transient 3", "add --time"),
    ("--grid a=1 --time 1 --vary b=0:1", "give one of them"), ("", "needs values"),
])
def test_bad_options_are_refused_and_leave_no_file(program, options, cause):
    assert cause in program.run("sweep", "dubey", *options.split(), status=2).stderr
    assert not list(program.folder.iterdir())
