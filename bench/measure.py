"""The cost of whole processes."""
from __future__ import annotations

import os
import signal
import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, NamedTuple, Sequence

ROOT = Path(__file__).resolve().parent.parent
# AUTO's OpenMP default only slows it on problems of these sizes.
PEER_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class WrongAnswer(Exception):
    """A run failed, or found other points than it should have."""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def total(costs: Sequence[Cost]) -> Cost:
    """Of processes that run one after another."""
    seconds, cpu_seconds, megabytes = zip(*costs)
    return Cost(sum(seconds), sum(cpu_seconds), max(megabytes))


def alternate(sides: Sequence[Callable[[], Cost]], repeats: int) -> list[Cost]:
    """The median cost of each side. They take turns, so that a drift in speed hits all alike."""
    rounds = [[side() for side in sides] for _ in range(repeats)]
    return [Cost(*(statistics.median(v) for v in zip(*costs))) for costs in zip(*rounds)]


@dataclass
class Bench:
    """Where the programs are, and a scratch folder to run them in."""
    build: Path
    folder: Path
    repeats: int
    limit_seconds: float = 300

    @property
    def few_repeats(self) -> int:
        """For jobs of seconds."""
        return min(self.repeats, 3)

    def run(self, *argv: str | Path, stdin: str = "", peer: bool = False) -> Cost:
        """Standard output is left in the file `output`."""
        (self.folder / "input").write_text(stdin)
        with open(self.folder / "input") as source, open(self.folder / "output", "w") as output:
            process = subprocess.Popen(
                [self.build / "bench" / "bench_stopwatch", "cost", *argv], cwd=self.folder,
                stdin=source, stdout=output, stderr=subprocess.PIPE, start_new_session=True,
                env={**os.environ, **(PEER_ENVIRONMENT if peer else {})})
        try:
            errors = process.communicate(timeout=self.limit_seconds)[1].decode(errors="replace")
        except subprocess.TimeoutExpired:
            raise WrongAnswer(f"no answer in {self.limit_seconds:g} s") from None
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.communicate()
        if process.returncode:
            raise WrongAnswer(f"{Path(argv[0]).name}: status {process.returncode}: {errors[-300:]}")
        seconds, cpu_seconds, kilobytes = map(float, (self.folder / "cost").read_text().split())
        return Cost(seconds, cpu_seconds, kilobytes / 1024)

    def bifex(self, *arguments: str | Path) -> Cost:
        """Each run writes a new HDF5 file, as a user's does."""
        (self.folder / "result.h5").unlink(missing_ok=True)
        return self.run(self.build / "bifex", *arguments, "-o", "result.h5")

    def output(self) -> str:
        return (self.folder / "output").read_text()


def print_heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    print_row(*columns)
    print_row(*["---"] * len(columns))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def figures(cost: Cost) -> list[str]:
    """Under the columns COST."""
    return [f"{1e3 * value:,.{1 if value < 0.1 else 0}f}" for value in cost[:2]] + [
        f"{cost.megabytes:.0f}"]


COST = ("ms", "CPU ms", "MB")


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
