"""Runs a diagram of equilibria and checks its points."""
from pytest import approx

SIR = """#: infected I
#: nonnegative all
par beta=0.5, gamma=0.2, mu=0.01, inflow=0
S'=mu-beta*S*I-mu*S
I'=beta*S*I-(gamma+mu)*I+inflow
"""


def diagram(program, text, vary, *options, status=0):
    return program.json("diagram", program.write(text), "--vary", vary, "--no-cycles", *options,
                        status=status)


def assert_points(result, *wanted):
    found = [(point["type"], *point["parameters"].values()) for point in result["points"]]
    assert [kind for kind, _ in found] == [kind for kind, _ in wanted], found
    assert [value for _, value in found] == approx([value for _, value in wanted], rel=1e-10,
                                                   abs=1e-14)


def ends(result):
    return sorted(end for branch in result["branches"] for end in branch["ends"])
