"""Knut's command-line program, with the model compiled to a shared library beforehand."""
from __future__ import annotations

import os
import shutil
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Sequence

from measure import Bench, Cost, WrongAnswer, total
from peer import FILES, Answer, Settings
from points import Point

COMMON = ("compile=1 switch=NX fromtype=NX stab=1 steps=2000 iad=0 npr=1000 cpmin=-1 dsmin=1e-6 "
          "nitc=12 nitr=20 nitk=12 nderi=8 nint1=12 nint2=12 ndeg1=4 ndeg2=4")
# Knut marks the step in which stability changes. To find the point it starts on the curve of such
# points in a second parameter; one step of no length writes it out.
LOCATE = "pointtype=USER cp=beta stab=0 steps=1 iad=0 cpmax=1 ds=1e-12 curvature=1"
CHANGES = range(1, 5)  # its marks for a fold, a doubling, a torus and an unknown kind


class Run(NamedTuple):
    """One process. It starts from the marked step of the run before it."""
    name: str
    settings: str  # the name under which its settings and its cost are kept
    constants: str
    end: float = 0  # the delay that a branch must reach, with one change of stability on the way
    point: str = ""  # or the type of the point that it locates


def matrices(path: Path) -> dict[str, list[tuple[float, ...]]]:
    """The columns of the real parts of the matrices of doubles in a MAT file of level 4."""
    data, offset, found = path.read_bytes(), 0, {}
    while offset < len(data):
        _, rows, columns, imaginary, length = struct.unpack_from("=5i", data, offset)
        name = data[offset + 20:offset + 20 + length].split(b"\0")[0].decode()
        offset += 20 + length
        found[name] = [struct.unpack_from(f"={rows}d", data, offset + 8 * rows * column)
                       for column in range(columns)]
        offset += 8 * rows * columns * (1 + imaginary)
    return found


class Branch(NamedTuple):
    steps: int
    marked: list[int]
    last: dict[str, float]


def read(path: Path) -> Branch:
    content = matrices(path) if path.exists() else {}
    steps = int(content["knut_npoints"][0][0]) if content else 0
    if steps == 0:
        raise WrongAnswer(f"{path.stem}: no step")
    marks = enumerate(content["knut_magic"][:steps], 1)
    return Branch(steps, [step for step, (mark,) in marks if mark in CHANGES],
                  dict(zip(("period", "tau"), content["knut_par"][steps - 1])))


def constants_file(words: str) -> str:
    """Of two values for one constant, the later counts."""
    constants = dict(word.split("=") for word in words.split())
    constants["dsstart"] = constants["ds"]
    attributes = " ".join(f'{name}="{value}"' for name, value in constants.items())
    return f'<?xml version="1.0"?><knut version="5"><branch {attributes} /></knut>\n'


@dataclass
class Knut:
    program: Path
    problem: str
    runs: Sequence[Run]
    name: str = "Knut"

    def prepare(self, bench: Bench) -> None:
        # The first run compiles the model, and later ones keep a library that is the newer file.
        os.utime(shutil.copy(FILES / f"{self.problem}.vf", bench.folder), (0, 0))

    def solve(self, bench: Bench, settings: Settings) -> Answer:
        costs: dict[str, list[Cost]] = {}
        points, steps, start = [], 0, "input= label=0"
        for run in self.runs:
            output = bench.folder / f"{run.name}.mat"
            output.unlink(missing_ok=True)
            tuned = " ".join(f"{name}={value}" for name, value in settings[run.settings].items())
            (bench.folder / "constants.knut").write_text(constants_file(
                f"{COMMON} sysname={self.problem}.vf output={output.name} cpmax={run.end} {start} "
                f"{tuned} {run.constants}"))
            cost = bench.run(self.program, "-c", "constants.knut", peer=True)
            costs.setdefault(run.settings, []).append(cost)
            branch = read(output)
            if run.point:
                points.append(Point(run.point, branch.last))
            elif branch.last["tau"] >= run.end and len(branch.marked) == 1:
                steps += branch.steps
                start = f"input={output.name} label={branch.marked[0]}"
            else:
                raise WrongAnswer(f"{run.name}: {branch}")
        if not any(bench.folder.glob("*.so")):
            raise WrongAnswer("Knut could not compile the model; it needs its include folder")
        return Answer({name: total(parts) for name, parts in costs.items()}, points, steps)
