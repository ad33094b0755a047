"""The baseline where there is no Knut: dense.c, at as many points as bifex puts on the branch."""
from __future__ import annotations

import json
from dataclasses import dataclass, field
from pathlib import Path

from measure import Bench
from peer import Answer, Settings
from points import Point


@dataclass
class Dense:
    model: Path
    high: float
    name: str = "dense eigenvalues"
    steps: int = 0
    state: list[str] = field(default_factory=list)

    def prepare(self, bench: Bench) -> None:
        bench.bifex("diagram", self.model, "--vary", f"tau=0:{self.high}", "--no-cycles", "--json")
        diagram = json.loads(bench.output())
        hopf = diagram["points"][0]
        self.steps = next(b["size"] for b in diagram["branches"] if b["id"] == hopf["branch"])
        self.state = [repr(value) for value in hopf["state"].values()]

    def solve(self, bench: Bench, settings: Settings) -> Answer:
        sizes = map(str, (self.high, self.steps, settings["scan"]["degree"]))
        cost = bench.run(bench.build / "bench" / "bench_dense", *sizes, *self.state,
                         stdin=self.model.read_text(), peer=True)
        points = [Point("HB", dict(zip(("tau", "period"), map(float, line.split()))))
                  for line in bench.output().splitlines()]
        return Answer({"scan": cost}, points, self.steps)
