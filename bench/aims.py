"""Aims that need no peer."""
from __future__ import annotations

from functools import partial

from measure import COST, Bench, alternate, figures, print_heading, print_row, verdict
from points import CASES, reference_cases

HEADLINES = ["dubey --vary alpha=0.001:0.2", "kaddar --vary tau=0:10"]
# Seconds and megabytes: "some tens of milliseconds", and "well under a second".
EQUILIBRIA_AIM, CYCLES_AIM = (0.1, 50), (0.5, 200)
VERIFY_AIM = (10, 200)


def commands(bench: Bench) -> bool:
    jobs = [(f"{words}{option}", ["diagram", *f"{words}{option}".split()], EQUILIBRIA_AIM)
            for option in (" --no-cycles", "") for words in HEADLINES]
    for case in reference_cases():
        if case["group"] == "cycles":
            command, model, *rest = case["args"].split()
            jobs.append((case["name"], [command, str(CASES / "models" / model), *rest], CYCLES_AIM))
    costs = alternate([partial(bench.bifex, *job[1]) for job in jobs], bench.repeats)
    jobs.append(("bifex verify", [], VERIFY_AIM))
    costs += alternate([partial(bench.run, bench.build / "bifex", "verify")], bench.few_repeats)
    print_heading("Single commands", "work", *COST, "aim")
    all_met = True
    for (name, _, (seconds, megabytes)), cost in zip(jobs, costs):
        met = cost.seconds < seconds and cost.megabytes < megabytes
        print_row(f"`{name}`", *figures(cost),
                  f"{seconds:g} s, {megabytes} MB: {verdict(met)}")
        all_met &= met
    [start] = alternate([partial(bench.run, bench.build / "bifex", "--version")], bench.repeats)
    print_row("`bifex --version`", *figures(start), "")
    return all_met


def evaluation(bench: Bench) -> bool:
    bench.run(bench.build / "bench" / "bench_evaluation")
    print(f"\n## Evaluation\n\n{bench.output()}", end="")
    return verdict(False) not in bench.output()
