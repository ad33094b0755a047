"""bifex beside its peers. Every run's answer is checked."""
from __future__ import annotations

import json
from functools import partial
from typing import Callable, NamedTuple

from contests import Contest
from measure import COST, Bench, Cost, alternate, figures, print_heading, print_row, total, verdict
from peer import Answer, Settings, saved_settings
from points import found_by_bifex, largest_error


class Outcome(NamedTuple):
    cost: Cost
    error: float
    steps: int


def our_turn(bench: Bench, contest: Contest, *options: str) -> Outcome:
    cost = bench.bifex(*contest.arguments, *options, "--json")
    error = largest_error(contest.points, found_by_bifex(bench.output()), contest.complete)
    return Outcome(cost, error, sum(b["size"] for b in json.loads(bench.output())["branches"]))


def peer_error(contest: Contest, answer: Answer) -> float:
    return largest_error(contest.peer_points or contest.points, answer.points, contest.complete)


def peer_turn(bench: Bench, contest: Contest, settings: Settings) -> Outcome:
    answer = contest.peer.solve(bench, settings)
    return Outcome(total(list(answer.costs.values())), peer_error(contest, answer), answer.steps)


def cost_of(turn: Callable[[], Outcome]) -> Cost:
    return turn().cost


def race(bench: Bench, contest: Contest) -> bool:
    saved = saved_settings(contest.key)
    contest.peer.prepare(bench)
    sides = {"bifex": partial(our_turn, bench, contest),
             f"{contest.peer.name}, cheapest": partial(peer_turn, bench, contest, saved.cheapest),
             f"{contest.peer.name}, cautious": partial(peer_turn, bench, contest, saved.cautious),
             "bifex, one thread": partial(our_turn, bench, contest, "--threads", "1")}
    untimed = [side() for side in sides.values()]
    costs = alternate([partial(cost_of, side) for side in sides.values()], bench.repeats)
    gains = [cost.seconds / costs[0].seconds for cost in costs]
    met = gains[1] >= (contest.target or 0)
    judged = f"{contest.target}: {verdict(met)}" if contest.target else ""
    for row, (name, first, cost, gain) in enumerate(zip(sides, untimed, costs, gains)):
        print_row("" if row else contest.title, name, *figures(cost), first.steps,
                  f"{first.error:.0e}", f"{gain:.1f}" if row else "", judged if row == 1 else "")
    return met


def heading() -> None:
    print_heading("Beside the peers", "work", "program", *COST, "steps", "error", "times bifex",
                  "target")
