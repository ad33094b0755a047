"""Looks for the cheapest settings with which a peer still gives the right answer.

A random descent: change a few constants of one run, and keep the change if every check still passes
and the run takes less CPU time.
"""
from __future__ import annotations

import dataclasses
import math
import random

from contests import Contest
from measure import Bench, WrongAnswer, total
from peer import Answer, Settings, save_cheapest, saved_settings
from race import peer_error

# Whole numbers, with their ranges.
COUNTS = {"NTST": (2, 2000), "NCOL": (2, 7), "IAD": (1, 50), "ITNW": (2, 50), "NWTN": (1, 50),
          "nint": (1, 2000), "ndeg": (2, 12), "nmul": (2, 20), "iad": (1, 50), "degree": (2, 100)}
WIDE = ("EPS", "eps", "TH")  # tolerances and weights, which matter by orders of magnitude
PATIENCE = 4  # a trial is given up at this many times the best run so far, and a second more
CONFIRMATIONS = 2


def changed(name: str, value: float, chance: random.Random) -> float:
    if name in COUNTS:
        low, high = COUNTS[name]
        step = max(1, round(abs(chance.gauss(0, 0.25)) * value)) * chance.choice((-1, -1, 1))
        return min(max(int(value) + step, low), high)
    spread = 2.5 if name.startswith(WIDE) else 0.7
    return float(f"{value * math.exp(chance.gauss(0.3 * spread, spread)):.2g}")


def neighbour(settings: Settings, run: str, chance: random.Random) -> Settings:
    values = dict(settings[run])
    for name in chance.choices(list(values), k=chance.randint(1, 3)):
        values[name] = changed(name, values[name], chance)
    return {**settings, run: values}


def search(bench: Bench, contest: Contest, trials: int) -> bool:
    """Goes on from the saved settings, and saves each improvement."""
    def attempt(settings: Settings) -> Answer:
        answer = contest.peer.solve(bench, settings)
        peer_error(contest, answer)
        return answer

    chance = random.Random()
    contest.peer.prepare(bench)
    cautious, settings = saved_settings(contest.key)
    try:
        attempt(settings)
    except WrongAnswer:  # another machine's rounding can upset them
        settings = cautious
        save_cheapest(contest.key, settings)
    best = attempt(settings)
    for _ in range(trials):
        whole = total(list(best.costs.values()))
        bench = dataclasses.replace(bench, limit_seconds=1 + PATIENCE * whole.seconds)
        run = chance.choices(list(best.costs), [c.cpu_seconds for c in best.costs.values()])[0]
        trial = neighbour(settings, run, chance)
        try:
            answer = attempt(trial)
            if answer.costs[run].cpu_seconds < best.costs[run].cpu_seconds and all(
                    attempt(trial).costs[run].cpu_seconds < attempt(settings).costs[run].cpu_seconds
                    for _ in range(CONFIRMATIONS)):
                settings, best = trial, attempt(trial)
                save_cheapest(contest.key, settings)
        except WrongAnswer:
            continue
    print(contest.key, f"{1e3 * total(list(best.costs.values())).cpu_seconds:.1f} CPU ms")
    return True
