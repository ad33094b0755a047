#!/usr/bin/env python3
"""Measures bifex and prints the tables of docs/performance.md. Run it on a quiet machine.

The exit status is 1 if a target is missed, and 2 if a program fails or gives a wrong answer.
"""
from __future__ import annotations

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Callable

sys.dont_write_bytecode = True

import aims  # noqa: E402
import auto  # noqa: E402
import growth  # noqa: E402
import race  # noqa: E402
import sweep  # noqa: E402
from contests import contests  # noqa: E402
from measure import ROOT, Bench, WrongAnswer  # noqa: E402
from search import search  # noqa: E402

SECTIONS = {"aims": aims.commands, "growth": growth.measure, "sweep": sweep.measure,
            "evaluation": aims.evaluation}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART",
                        help=f"peers, one of its contests, {', '.join(SECTIONS)}; by default all")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="the build folder")
    parser.add_argument("--knut", type=Path, help="the path of a built knut-cli")
    parser.add_argument("--repeats", type=int, default=15, help="runs behind each median")
    parser.add_argument("--search", type=int, metavar="TRIALS",
                        help="look for cheaper settings of the peers and save them, instead")
    arguments = parser.parse_args()
    arguments.contests = contests(arguments.knut and arguments.knut.resolve())
    known = ["peers", *(contest.key for contest in arguments.contests), *SECTIONS]
    if unknown := [part for part in arguments.parts if part not in known]:
        parser.error(f"no part '{unknown[0]}' with the peers at hand; there are {' '.join(known)}")
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")
    for program in (arguments.build / "bench" / "bench_stopwatch", arguments.knut):
        if program and not program.is_file():
            parser.error(f"there is no program {program}; build it first")
    return arguments


def status_of(name: str, part: Callable[[], bool]) -> int:
    """A wrong answer spoils only its own part."""
    try:
        return 0 if part() else 1
    except WrongAnswer as fault:
        print(f"{name}: wrong answer: {fault}", file=sys.stderr)
        return 2


def main() -> int:
    arguments = parse()
    parts = arguments.parts or ["peers", *SECTIONS]
    if "peers" in parts and not auto.installed():
        print("AUTO is left out: install the packages auto-07p and gfortran.", file=sys.stderr)
    chosen = [contest for contest in arguments.contests if {"peers", contest.key} & set(parts)]
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.build.resolve(), Path(folder), arguments.repeats)
        if arguments.search:
            jobs = {c.key: partial(search, bench, c, arguments.search) for c in chosen}
        else:
            if chosen:
                race.heading()
            jobs = {contest.key: partial(race.race, bench, contest) for contest in chosen}
            jobs.update({name: partial(section, bench) for name, section in SECTIONS.items()
                         if name in parts})
        return max((status_of(name, job) for name, job in jobs.items()), default=0)


if __name__ == "__main__":
    sys.exit(main())
