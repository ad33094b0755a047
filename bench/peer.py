"""What the bench needs of another program."""
from __future__ import annotations

import json
from typing import Dict, NamedTuple, Protocol, Sequence

from measure import ROOT, Bench, Cost
from points import Point

FILES = ROOT / "bench" / "peers"
SETTINGS = FILES / "settings.json"
Settings = Dict[str, Dict[str, float]]  # the constants of each run, by the name of the run


class Answer(NamedTuple):
    costs: dict[str, Cost]  # by the name of the run
    points: list[Point]
    steps: int


class Peer(Protocol):
    @property
    def name(self) -> str: ...

    def prepare(self, bench: Bench) -> None:
        """Whatever is not timed, such as compiling."""

    def solve(self, bench: Bench, settings: Settings) -> Answer:
        """Raises WrongAnswer if a branch stops short."""


class Saved(NamedTuple):
    cautious: Settings  # where the search starts
    cheapest: Settings


def saved_settings(key: str) -> Saved:
    return Saved(**json.loads(SETTINGS.read_text())[key])


def save_cheapest(key: str, settings: Settings) -> None:
    everything = json.loads(SETTINGS.read_text())
    everything[key]["cheapest"] = settings

    def block(lines: Sequence[str], depth: int) -> str:
        return "{\n" + ",\n".join(" " * (depth + 1) + s for s in lines) + "\n" + " " * depth + "}"

    def runs(chosen: Settings) -> str:
        return block([f'"{run}": {json.dumps(values)}' for run, values in chosen.items()], 2)

    SETTINGS.write_text(block([
        f'"{name}": ' + block([f'"{kind}": {runs(chosen)}' for kind, chosen in kinds.items()], 1)
        for name, kinds in everything.items()], 0) + "\n")
