"""Two maps by `bifex sweep`, and the gain from a second thread."""
from __future__ import annotations

from functools import partial

from measure import COST, Bench, alternate, figures, print_heading, print_row, verdict

MAPS = {
    "Dubey, 1000 × 1000, equilibria": "dubey --grid alpha=0.001:0.2:1000 --grid a=0:4:1000",
    "Kaddar, 100 × 100, diagrams in τ":
        "kaddar --preset table1 --grid alpha1=0:1:100 --grid alpha2=0:1:100 --vary tau=0:25",
}
SECONDS, GAIN = 10, 1.8  # the aims, on two threads


def measure(bench: Bench) -> bool:
    print_heading("Sweeps", "map", "threads", *COST, "aim")
    all_met = True
    for name, words in MAPS.items():
        one, two = alternate([partial(bench.bifex, "sweep", *words.split(), "--quiet", "--threads",
                                      threads) for threads in "12"], bench.repeats)
        gain = one.seconds / two.seconds
        print_row(name, 1, *figures(one), "")
        print_row("", 2, *figures(two), f"{SECONDS} s: {verdict(two.seconds <= SECONDS)}; "
                  f"gain {gain:.2f} of {GAIN}: {verdict(gain >= GAIN)}")
        all_met &= two.seconds <= SECONDS and gain >= GAIN
    return all_met
