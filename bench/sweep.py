#!/usr/bin/env python3
"""Measures `bifex sweep`: two maps, the gain from a second thread, and memory as the grid grows.

usage: bench/sweep.py [--repeats N] [BIFEX]

Run it on a quiet machine with two cores or more. Each figure is the median of the repeats. The exit
status is 1 if an aim is missed.
"""
from __future__ import annotations

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

KADDAR = "kaddar --preset table1 --grid alpha1=0:1:100 --grid alpha2=0:1:100 --vary tau=0:25"
SECONDS, GAIN, GROWTH = 10.0, 1.8, 1.25  # the aims


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def dubey(side: int) -> str:
    return f"dubey --grid alpha=0.001:0.2:{side} --grid a=0:4:{side}"


def run_once(bifex: Path, sweep: str, threads: int) -> Cost:
    """Through GNU time, as the peak memory of a child of Python would start from Python's."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["time", "-o", "cost", "-f", "%e %U %S %M", bifex, "sweep", *sweep.split(),
                        "--threads", str(threads), "--quiet", "-o", "sweep.h5"],
                       cwd=folder, check=True)
        wall, user, system, kilobytes = map(float, Path(folder, "cost").read_text().split())
    return Cost(wall, user + system, kilobytes / 1024)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("bifex", nargs="?", type=Path, default=Path("build/bifex"))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    def measure(name: str, sweep: str, threads: int) -> Cost:
        runs = [run_once(arguments.bifex.resolve(), sweep, threads)
                for _ in range(arguments.repeats)]
        cost = Cost._make(statistics.median(values) for values in zip(*runs))
        print(f"| {name} | {threads} | {cost.seconds:.2f} | {cost.cpu_seconds:.2f} "
              f"| {cost.megabytes:.1f} |", flush=True)
        return cost

    print("| sweep | threads | seconds | CPU seconds | peak MB |\n" + "| --- " * 5 + "|")
    tenth = measure("Dubey, 316 x 316", dubey(316), 2)
    maps = {name: (measure(name, sweep, 1), measure(name, sweep, 2)) for name, sweep in
            (("Dubey, 1000 x 1000", dubey(1000)), ("Kaddar, 100 x 100", KADDAR))}

    verdicts = []
    for name, (one, two) in maps.items():
        gain = one.seconds / two.seconds
        verdicts += [(f"{name}: {two.seconds:.1f} s; aim {SECONDS:g}", two.seconds <= SECONDS),
                     (f"{name}: {gain:.2f} times faster on two threads; aim {GAIN}", gain >= GAIN)]
    growth = maps["Dubey, 1000 x 1000"][1].megabytes / tenth.megabytes
    verdicts.append((f"ten times the cells: {growth:.2f} times the memory; aim {GROWTH}",
                     growth <= GROWTH))
    print()
    for words, met in verdicts:
        print("met   " if met else "MISSED", words)
    return 0 if all(met for _, met in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
