"""Seeded properties of diagrams. BIFEX_TRIALS=N runs N times as many."""
import itertools
import json
import math
import os
import random
import re

import h5py
import numpy as np
import pytest
from pytest import approx

from places import TESTS

TRIALS = int(os.environ.get("BIFEX_TRIALS", "1"))
CASES = [case for case in json.loads((TESTS / "cases/cases.json").read_text())
         if case["group"] == "equilibria" and case["args"].startswith("diagram")
         and "--preset" not in case["args"]]
EQUATION = re.compile(r"^(\w+)'=(.*)$", re.M)


def checked_points(program, text, vary, *options):
    """The points as (type, value), once each change of stability is seen to be at one of them."""
    program.run("diagram", program.write(text), "--vary", vary, "--no-cycles", "-o", "d.h5",
                *options)
    name = vary.split("=")[0]
    with h5py.File(program.folder / "d.h5") as file:
        kinds = file["points/type"].asstr()[:]
        values = file["points/parameters"][name][:]
        for branch in file["branches"].values():
            along, counts = branch["parameters"][name][:], branch["unstable"][:]
            for row in np.flatnonzero(np.diff(counts)):
                lower = along[row + (counts[row + 1] < counts[row])]
                assert np.isclose(values, lower, rtol=1e-9, atol=1e-12 * np.ptp(along)).any()
    return list(zip(kinds, values))


def assert_same(found, wanted, types=("LP", "BP", "HB"), rel=1e-8):
    for kind in types:
        assert sorted(v for t, v in found if t == kind) == approx(
            sorted(v for t, v in wanted if t == kind), rel=rel, abs=0), kind


def read_case(program, case):
    _, model, _, vary, *options = case["args"].split()
    name, low, high = re.split("[=:]", vary)
    text = (program.models / model).read_text()
    options.remove("--no-cycles")
    return text, name, float(low), float(high), options


def change_units(text, name, rng):
    """Every variable, time and the parameter get a unit of their own, up to 1e8 times the old."""
    def factor():
        return 10 ** rng.uniform(-8, 8)
    time, parameter = factor(), factor()
    units = {variable: factor() for variable, _ in EQUATION.findall(text)}
    lines = [f"{variable}={variable}_/{unit}" for variable, unit in units.items()]
    for line in text.splitlines():
        line = re.sub(r"delay\((\w+),(\w+)\)", rf"delay(\1,\2*{time})", line)
        if line.startswith("par"):
            line = re.sub(rf"\b{name}=([^, ]+)", rf"{name}_=\1*{parameter}", line)
        elif line.startswith("init"):
            line = re.sub(r"(\w+)=([^, ]+)", lambda m: f"{m[1]}_={m[2]}*{units[m[1]]}", line)
        elif line.startswith("#: infected"):
            line = "#: infected " + " ".join(word + "_" for word in line.split()[2:])
        elif found := EQUATION.match(line):
            line = f"{found[1]}_'=({found[2]})*{units[found[1]] / time}"
        lines += [] if line.startswith("set") else [line]
    return "\n".join([f"{name}={name}_/{parameter}"] + lines), parameter


def reorder(text, rng):
    equations = [found[0] for found in EQUATION.finditer(text)]
    rng.shuffle(equations)
    return EQUATION.sub(lambda _: equations.pop(), text)


@pytest.mark.parametrize("trial", range(TRIALS))
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_units_order_and_range_move_no_point(program, case, trial):
    rng = random.Random(f"{case['name']} {trial}")
    text, name, low, high, options = read_case(program, case)
    wanted = checked_points(program, text, f"{name}={low}:{high}", *options)

    scaled, unit = change_units(reorder(text, rng), name, rng)
    found = checked_points(program, scaled, f"{name}_={low * unit}:{high * unit}", *options)
    assert_same([(kind, value / unit) for kind, value in found], wanted)

    wider = 10 ** rng.uniform(0.2, 0.7 if "delay" in text else 3)
    found = checked_points(program, text, f"{name}={min(low / wider, low * wider)}:{high * wider}",
                           *options)
    assert_same([(kind, value) for kind, value in found if low <= value <= high], wanted)


def disguise(rates, rng):
    """The model in variables x, where u = A (x - c) + a triangular quadratic term hides the u."""
    n = len(rates)
    mix = np.linalg.qr(np.array([[rng.gauss(0, 1) for _ in range(n)] for _ in range(n)]))[0]
    bend = [0] + [rng.uniform(-0.3, 0.3) for _ in range(n - 1)]
    lines = ["par p=0", "w0=0", "g0=0"]
    for i in range(1, n + 1):
        shift = rng.uniform(-2, 2)
        lines += [f"w{i}={shift}+" + "+".join(f"{mix[i - 1, j]}*x{j}" for j in range(n)),
                  f"u{i}=w{i}+{bend[i - 1]}*w{i - 1}^2",
                  f"g{i}={rates[i - 1]}-2*{bend[i - 1]}*w{i - 1}*g{i - 1}"]
    lines += [f"x{j}'=" + "+".join(f"{mix[i, j]}*g{i + 1}" for i in range(n)) for j in range(n)]
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(10 * TRIALS))
def test_planted_folds_and_hopf_points(program, seed):
    """u1 follows an S with folds at centre -+ 2 size^3; the pair u2, u3 is unstable on a window."""
    rng = random.Random(seed)
    centre, size = rng.uniform(2, 4), 10 ** rng.uniform(-1.5, -0.1)
    first = rng.uniform(-1, 0.8)
    last = first + 10 ** rng.uniform(-3, -0.3)
    growth, omega = f"(u1-{first})*({last}-u1)", 10 ** rng.uniform(-1, 1)
    rates = [f"p-{centre}+3*{size}^2*u1-u1^3",
             f"{growth}*u2-{omega}*u3-u2*(u2^2+u3^2)", f"{omega}*u2+{growth}*u3-u3*(u2^2+u3^2)"]
    wanted = [("LP", centre + sign * 2 * size ** 3) for sign in (-1, 1)]
    wanted += [("HB", centre - 3 * size ** 2 * u + u ** 3) for u in (first, last)]
    assert_same(checked_points(program, disguise(rates, rng), "p=-3:9"), wanted, rel=1e-10)


@pytest.mark.parametrize("seed", range(10 * TRIALS))
def test_planted_branch_points(program, seed):
    """Each rate is a product of lines. Branches meet where three lines share a point."""
    rng = random.Random(seed)
    lines = [[[rng.uniform(-1, 1) for _ in range(4)] for _ in range(count)] for count in (3, 2)]
    text = "par p=0\n" + "".join(
        name + "'=" + "*".join("({}*x+{}*y+{}*p+{})".format(*line) for line in own) + "\n"
        for name, own in zip("xy", lines))
    wanted = []
    for own, others in (lines, lines[::-1]):
        for pair, other in itertools.product(itertools.combinations(own, 2), others):
            system = np.array([*pair, other])
            wanted += [("BP", np.linalg.solve(system[:, :3], -system[:, 3])[2])]
    found = checked_points(program, text, "p=-2:2", "--at", "p=0.1")
    assert_same(found, [point for point in wanted if abs(point[1]) < 2], ("BP", "LP"), rel=1e-9)
    assert sum(kind == "AT" for kind, _ in found) == 6


@pytest.mark.parametrize("seed", range(8 * TRIALS))
def test_planted_delay_hopf_points(program, seed):
    """u' = -a u - b u(t - lag) has roots +-i omega where omega lag = acos(-a / b) + 2 pi k."""
    rng = random.Random(seed)
    rates, wanted = [], []
    for i in (1, 2):
        b, ratio = 10 ** rng.uniform(-0.5, 0.5), rng.uniform(0.3, 2)
        a = b * rng.uniform(0.05, 0.95)
        rates += [f"-{a}*u{i}-{b}*delay(u{i},{ratio}*p)-{rng.random()}*u{i}^3"]
        wanted += [("HB", (math.acos(-a / b) + 2 * math.pi * k) / math.sqrt(b * b - a * a) / ratio)
                   for k in range(20)]
    assert_same(checked_points(program, disguise(rates, rng), "p=0:12"),
                [point for point in wanted if point[1] < 12], rel=1e-10)
