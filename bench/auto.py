"""Debian's AUTO-07p as a compiled executable, without its Python layer."""
from __future__ import annotations

import math
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, NamedTuple, Sequence

from measure import Bench, WrongAnswer
from peer import FILES, Answer, Settings
from points import Point

OBJECTS = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p")) / "lib"
# Exact Jacobians, every test function, one branch a run, and as little output as it allows.
COMMON = "JAC=1, ILP=1, ISP=2, MXBF=0, IID=0, NPR=100000, NMX=3000, DSMIN=1e-9"
# By the last digit of the type code in its output, and then by the whole code.
EQUILIBRIUM_TYPES = {1: "BP", 2: "LP", 3: "HB"}
CYCLE_TYPES = {5: "LPC", 6: "BPC", 7: "PD", 8: "NS", -4: "AT"}
CURVE_TYPES = {-21: "BT", -31: "BT", -22: "CP", -32: "GH", -23: "ZH", -13: "ZH", -33: "ZH"}
NO_CONVERGENCE = -9


class Run(NamedTuple):
    """One process. A later one restarts from its solutions with s='NAME'."""
    name: str
    constants: str
    columns: dict[str, int]  # where the values stand in a row of its output
    end: tuple[str, float]  # the value at which the last branch must stop
    types: dict[int, str]
    direction: int = 1


def installed() -> bool:
    return (OBJECTS / "main.o").exists()


def tuned(run: Run, values: dict[str, float]) -> str:
    """THL2 is the weight of parameter 2 in the arclength, and THU2 that of variable 2."""
    values = {**values, "DS": run.direction * min(values["DS"], values["DSMAX"])}
    weights = {kind: ", ".join(f"{name[3:]}:{values.pop(name)}" for name in list(values)
                               if name.startswith(kind)) for kind in ("THL", "THU")}
    return ", ".join([*(f"{kind}={{{pairs}}}" for kind, pairs in weights.items() if pairs),
                      *(f"{name}={value}" for name, value in values.items())])


def rows(path: Path) -> Iterator[list[str]]:
    """Branch, step, type, label, first parameter, norm, state or maxima, further parameters."""
    return (row for row in map(str.split, path.read_text().splitlines()) if row and row[0] != "0")


def read(path: Path, run: Run) -> tuple[list[Point], int]:
    if not path.exists():
        raise WrongAnswer(f"{run.name}: no point to start from")
    points, steps, values = [], 0, {}
    for steps, row in enumerate(rows(path), 1):
        code = int(row[2])
        digit = int(math.fmod(code, 10))
        try:
            values = {name: float(row[column]) for name, column in run.columns.items()}
        except ValueError:
            raise WrongAnswer(f"{run.name}: overflow") from None
        if digit == NO_CONVERGENCE:
            raise WrongAnswer(f"{run.name}: no convergence at {values}")
        if kind := run.types.get(code, run.types.get(digit)):
            points.append(Point(kind, values))
    if not math.isclose(values.get(run.end[0], math.nan), run.end[1], rel_tol=1e-3):
        raise WrongAnswer(f"{run.name}: stops at {values}")
    return points, steps


@dataclass
class Auto:
    problem: str
    equations: int
    runs: Sequence[Run]
    name: str = "AUTO"

    def prepare(self, bench: Bench) -> None:
        subprocess.run(["gfortran", "-O2", "-fopenmp", FILES / f"{self.problem}.f90",
                        FILES / "unused.f90", *sorted(OBJECTS.glob("*.o")), "-o", "auto"],
                       cwd=bench.folder, check=True)

    def solve(self, bench: Bench, settings: Settings) -> Answer:
        costs, points, steps = {}, [], 0
        for run in self.runs:
            for prefix in "bsd":
                (bench.folder / f"{prefix}.{run.name}").unlink(missing_ok=True)
            constants = [COMMON, f"NDIM={self.equations}, sv='{run.name}'", run.constants,
                         tuned(run, settings[run.name])]
            costs[run.name] = bench.run("./auto", stdin="\n".join(constants) + "\n", peer=True)
            found, count = read(bench.folder / f"b.{run.name}", run)
            points += found
            steps += count
        return Answer(costs, points, steps)
