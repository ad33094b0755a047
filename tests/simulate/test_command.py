"""What `bifex simulate` saves, prints and refuses."""
import csv
import re

import h5py
import numpy as np
import pytest

SPRING = "x'=y\ny'=-x\naux energy=x^2+y^2\naux earlier=delay(x,1)\ninit x=1\n@ total=20\n"


def saved(program, text, *options, status=0):
    done = program.run("simulate", program.write(text), "-o", "out.h5", *options, status=status)
    return h5py.File(program.folder / "out.h5"), done


def test_rows_draw_the_curve_and_extrema_are_exact(program):
    file, done = saved(program, SPRING)
    run = file["runs/1"]
    time, fine = run["time"][:], np.linspace(0, 20, 20001)
    assert time[0] == 0 and time[-1] == 20 and np.all(np.diff(time) > 0) and len(time) < 3000
    assert np.interp(fine, time, run["state/x"]) == pytest.approx(np.cos(fine), abs=2e-3)
    assert run["aux/energy"][:] == pytest.approx(1, abs=1e-7)
    assert run["aux/earlier"][:] == pytest.approx(np.cos(np.maximum(time - 1, 0)), abs=1e-7)
    assert run["maxima/x/time"][:] == pytest.approx(2 * np.pi * np.arange(1, 4), abs=1e-7)
    assert file["min/y"][()] == pytest.approx(-1, abs=1e-8)
    assert re.search(r"x +1 +0.408082", done.stdout)


def test_extrema_start_at_the_transient(program):
    result = program.json("simulate", program.write("x'=-x\ninit x=1\n"), "--time", 5,
                          "--transient", 2)
    assert result["max"]["x"] == pytest.approx(np.exp(-2), rel=1e-8)


def test_noise_at_an_equilibrium_makes_no_maxima(program):
    file, _ = saved(program, "x'=1-x\ny'=30*(x-y)\n", "--time", 1e4)
    assert "maxima" not in file["runs/1"]


def test_long_output_is_streamed_whole(program):
    file, _ = saved(program, SPRING, "--time", 3, "--step", 1e-5)
    time = file["runs/1/time"][:]
    assert np.allclose(time, np.linspace(0, 3, 300001), rtol=0, atol=1e-12)
    assert np.allclose(file["runs/1/state/y"], -np.sin(time), rtol=0, atol=1e-8)
    assert file["runs/1/aux/energy"].shape == time.shape


def test_csv_has_every_run(program):
    saved(program, SPRING, "--time", 1, "--step", 0.3, "--init", "x=2", "--init", "y=1")
    program.run("export", "out.h5", "-o", "out.csv")
    rows = list(csv.reader((program.folder / "out.csv").read_text().splitlines()))
    assert rows[0] == ["run", "t", "x", "y", "energy", "earlier"]
    table = np.array(rows[1:], dtype=float)
    assert table[:, 1] == pytest.approx([0, 0.3, 0.6, 0.9, 1] * 2)
    assert table[:, 4] == pytest.approx([4] * 5 + [2] * 5)


def test_portrait_has_field_and_equilibria(program):
    file, _ = saved(program, "x'=y\ny'=x-x^3-y/4\n", "--init", "x=2", "--init", "x=-2")
    x, y = np.meshgrid(file["field/x"], file["field/y"])
    assert x.min() < -2 and x.max() > 2
    assert np.allclose(file["field/rate/y"], x - x ** 3 - y / 4)
    found = dict(zip(np.round(file["equilibria/state/x"], 9), file["equilibria/unstable"]))
    assert found == {-1: 0, 0: 1, 1: 0}


@pytest.mark.parametrize("text, time, cause", [
    ("x'=x^2\ninit x=1", 1, "blows up: x"),
    ("x'=1+x^2", np.pi / 2, "blows up: x"),
    ("x'=-1/(x-1)\ninit x=3", 2, "singular where x"),
    ("x'=1/(1-t)", 1, "singular where x"),
    ("x'=tan(t)^2", np.pi / 2, "singular where x"),
    ("y'=-1\nx'=sqrt(y)\ninit y=1.5", 1.5, "rate of x is undefined"),
    ("x'=1/x", 0, "rate of x is infinite"),
    ("x'=500*x\ninit x=1", np.log(1e250) / 500, "without bound: x"),
])
def test_failure_names_time_and_cause_and_keeps_the_trajectory(program, text, time, cause):
    file, done = saved(program, text, "--time", 3, status=1)
    assert cause in done.stderr
    assert float(re.search(r"at t = (\S+)", done.stderr)[1]) == pytest.approx(time, rel=1e-3)
    assert file["runs/1/time"][-1] == pytest.approx(time, rel=1e-3)
    assert file["status"][()] == b"incomplete"


def test_one_failure_spares_the_other_runs(program):
    result = program.json("simulate", program.write("x'=x^2"), "--time", 3, "--init", "x=1",
                          "--init", "x=-1", status=1)
    assert result["runs"][1]["final"]["x"] == pytest.approx(-0.25)
    assert result["warnings"][0].startswith("run 1: at t = ")


@pytest.mark.parametrize("text, time, warning", [
    ("#: nonnegative all\nx'=-delay(x,2)\ninit x=1", 9, "x goes negative at t = 1,"),
    ("#: nonnegative x\nx'=2*(t-5)\ninit x=24.9999", 9, "x goes negative at t = 4.99,"),
    ("x'=(y-40)*x\ny'=1\ninit x=1", 80, "x falls below 1e-250"),
    ("x'=1-2*heav(x)\ninit x=2", 9, "from t = 2"),
    ("#: nonnegative all\nx'=-100*x\ny'=x-3*y\ninit x=1", 1e4, None),
])
def test_warnings(program, text, time, warning):
    warnings = program.json("simulate", program.write(text), "--time", time)["warnings"]
    assert [warning in each for each in warnings] == ([True] if warning else [])


@pytest.mark.parametrize("text", ["x'=0.3*sin(t)-sign(x)", "par k=0\nx'=1-1e3*x+k*delay(x,9)"])
def test_an_exponent_out_of_reach_is_not_given(program, text):
    result = program.json("simulate", program.write(text), "--time", 20, "--lyapunov", status=1)
    assert "lyapunov" not in result and "too far below 0" in result["warnings"][-1]
    assert result["runs"][0]["end"] == 20


@pytest.mark.parametrize("options, words", [
    ("--time 0", "--time 0"),
    ("--time 5 --transient 5", "longer --time"),
    ("--transient -1", "--transient -1"),
    ("--step 0", "--step 0"),
    ("--step 1e-12", "longer step"),
    ("--tolerance 1e-20", "from 1e-13"),
    ("--init S=1 --init Q=2", "--init Q=2"),
    ("--set tau=-1", "delay"),
])
def test_bad_options_leave_nothing(program, options, words):
    assert words in program.run("simulate", "kaddar", *options.split(), status=2).stderr
    assert not list(program.folder.iterdir())


def test_aux_quantities_have_exact_extrema(program):
    text = SPRING + "aux sum=x+y\naux kink=abs(x-0.3)\naux x=t\n"
    result = program.json("simulate", program.write(text), "--transient", 2, "--step", 5)
    assert result["aux_max"] == pytest.approx(
        {"energy": 1, "earlier": 1, "sum": 2**0.5, "kink": 1.3, "x": 20}, abs=1e-7)
    assert result["aux_min"] == pytest.approx(
        {"energy": 1, "earlier": -1, "sum": -2**0.5, "kink": 0, "x": 2}, abs=1e-7)
    assert result["aux_final"]["earlier"] == pytest.approx(np.cos(19), abs=1e-7)
    assert result["runs"][0]["aux_initial"]["kink"] == pytest.approx(0.7)
    resting = program.run("simulate", program.write("x'=0\naux wave=sin(t)"))
    assert re.search(r"aux wave +0 +-0.5063656 +-1 +1\n", resting.stdout)


@pytest.mark.parametrize("rate, end", [
    ("heav(sqrt(x))", 1), ("max(ln(x),-3)", 1), ("heav(sqrt(2-t))", 2), ("sign(sqrt(-x))", 0)])
def test_a_switch_on_an_undefined_value_ends_the_run(program, rate, end):
    file, done = saved(program, f"x'=-1\ny'={rate}\ninit x=1", "--time", 3, status=1)
    assert "the rate of y is undefined" in done.stderr
    assert file["runs/1/end"][()] == pytest.approx(end, abs=1e-9)


def test_a_switch_may_be_undefined_in_a_branch_that_is_not_taken(program):
    model = program.write("x'=-1\ny'=if(x>0)then(heav(sqrt(x)-0.5))else(0)\ninit x=1")
    assert program.json("simulate", model, "--time", 3)["final"]["y"] == pytest.approx(0.75)
