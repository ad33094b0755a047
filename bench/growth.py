"""Time and memory when one measure of the job grows tenfold."""
from __future__ import annotations

import json
import math
from functools import partial
from typing import Callable, NamedTuple

from measure import Bench, Cost, WrongAnswer, alternate, figures, print_heading, print_row, verdict
from points import CASES, OF_EQUILIBRIA, Point, found_by_bifex, largest_error

# Beyond the growth of the job itself, for caches that overflow and for noise.
ALLOWANCE = 1.25
MACKEY_GLASS = CASES / "models" / "mackey-glass.ode"
# On one thread, so that no waiting counts as work.
ALONE = ("--no-cycles", "--threads", "1", "--json")
CHAIN = """\
#: infected I[1..{last}]
#: nonnegative all
par beta=0.2, mu=0.02, gamma=0.2, travel={travel}
S0=S1
I0=I1
S{beyond}=S{last}
I{beyond}=I{last}
S[1..{last}]'=mu*(1-S[j])-beta*S[j]*I[j]+travel*(S[j-1]-2*S[j]+S[j+1])
I[1..{last}]'=beta*S[j]*I[j]-(mu+gamma)*I[j]+travel*(I[j-1]-2*I[j]+I[j+1])
init S[1..{last}]=1
init I[1..{last}]=0.01
"""


def chain(bench: Bench, equations: int) -> Cost:
    """Finer patches on the same stretch of land, so that the diagram stays the same."""
    last = equations // 2
    (bench.folder / "chain.ode").write_text(
        CHAIN.format(last=last, beyond=last + 1, travel=0.05 * last**2))
    cost = bench.bifex("diagram", "chain.ode", "--vary", "beta=0.1:0.6", *ALONE)
    largest_error([Point("BP", {"beta": 0.22}, 1e-8)], found_by_bifex(bench.output()),
                  OF_EQUILIBRIA)
    return cost


def mesh(delay: float, bench: Bench, intervals: int) -> Cost:
    return bench.run(bench.build / "bench" / "bench_mesh", str(intervals), str(delay))


def crossings(delay: float) -> list[float]:
    """The Hopf points of Mackey-Glass at x = 1, where x' = -0.1 x - 0.4 x(t - tau)."""
    omega, angle = math.sqrt(0.4**2 - 0.1**2), math.acos(-0.1 / 0.4)
    count = math.ceil((delay * omega - angle) / (2 * math.pi))
    return [(angle + 2 * math.pi * k) / omega for k in range(count)]


def roots(bench: Bench, delay: int) -> Cost:
    cost = bench.bifex("roots", MACKEY_GLASS, "--set", f"tau={delay}", "--json")
    counts = [state["unstable"] for state in json.loads(bench.output())["equilibria"]]
    if 2 * len(crossings(delay)) not in counts:
        raise WrongAnswer(f"{counts} unstable roots at a delay of {delay}")
    return cost


def hopf_points(bench: Bench, delay: int) -> Cost:
    cost = bench.bifex("diagram", MACKEY_GLASS, "--vary", f"tau=0:{delay}", *ALONE)
    largest_error([Point("HB", {"tau": tau}, 1e-8) for tau in crossings(delay)],
                  found_by_bifex(bench.output()), {"LP", "BP"})
    return cost


def sweep(bench: Bench, cells: int) -> Cost:
    return bench.bifex("sweep", "dubey", "--grid", f"alpha=0.001:0.2:{cells // 500}", "--grid",
                       "a=0:4:500", "--quiet")


class Growth(NamedTuple):
    title: str
    job: Callable[[Bench, int], Cost]
    size: int
    time: float = 10  # by how much the job's needs grow
    memory: float = 10


GROWTHS = [
    Growth("equations: diagram of a chain of SI patches", chain, 100),
    Growth("mesh intervals: 50 steps on an ODE's cycle", partial(mesh, 0), 100),
    Growth("mesh intervals: the same with a delay", partial(mesh, 1), 100),
    Growth("delay: all unstable roots of Mackey-Glass", roots, 1000),
    # Ten times the points, and at each ten times the roots.
    Growth("delay: all its Hopf points", hopf_points, 200, time=100),
    Growth("cells: a sweep of Dubey's equilibria", sweep, 100_000, memory=1),
]


def measure(bench: Bench) -> bool:
    print_heading("Ten times the size", "what grows", "from", "CPU ms", "times", "MB", "times",
                  "the job's needs")
    all_met = True
    for growth in GROWTHS:
        small, large = alternate([partial(growth.job, bench, k * growth.size) for k in (1, 10)],
                                 bench.few_repeats)
        time, memory = large.cpu_seconds / small.cpu_seconds, large.megabytes / small.megabytes
        met = time <= ALLOWANCE * growth.time and memory <= ALLOWANCE * growth.memory
        times, sizes = (f"{figures(small)[k]} → {figures(large)[k]}" for k in (1, 2))
        print_row(growth.title, f"{growth.size:,}", times, f"{time:.1f}", sizes, f"{memory:.1f}",
                  f"{growth.time:g}, {growth.memory:g}: {verdict(met)}")
        all_met &= met
    return all_met
