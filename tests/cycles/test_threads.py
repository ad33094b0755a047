"""Branches and simulations that are begun ahead of their turn change nothing in the result."""
import h5py
import pytest

# A Hopf point at each of x = -1, 0, 1, whose cycles take z below 0: each warning names its branch.
TWINS = """par p=0
r=p-y^2-w^2
x'=x-x^3
y'=y*r-(2+x)*w
w'=w*r+(2+x)*y
z'=0.5+y-9*z
#: nonnegative z
init x=1,y=0.1
"""


def contents(program, model, options, threads):
    program.json("diagram", model, *options.split(), "--threads", threads, "-o", "d.h5")
    found = {}

    def note(path, item):
        if isinstance(item, h5py.Dataset) and not path.startswith("provenance"):
            found[path] = item[()].tobytes() if item.dtype.kind in "fi" else repr(item[()])

    with h5py.File(program.folder / "d.h5") as file:
        file.visititems(note)
    return found


@pytest.mark.parametrize("model, options, branches", [
    # Each branch joins two Hopf points, and the first passes one of the values three times.
    ("reactor-two-step", "--vary D=0:0.5 --at D=0.213,0.24,0.3", 3),
    ("lorenz", "--vary rho=200:330 --doublings 1", 8),  # simulations, and mirror images
    (TWINS, "--vary p=-1:1", 5),
], ids=["reactor", "lorenz", "twins"])
def test_threads_change_nothing(program, model, options, branches):
    model = program.write(model) if "=" in model else program.models / f"{model}.ode"
    alone = contents(program, model, options, 1)
    assert any(path.startswith(f"branches/{branches}/profiles") for path in alone)
    for threads in (2, 6):
        assert contents(program, model, options, threads) == alone


def test_asked_values_are_rows_in_their_places(diagram):
    values = [0.1, 0.35, 0.351, 0.9]
    d = diagram("par p=0\ng=p-x^2-y^2\nx'=x*g-y\ny'=y*g+x\n", "p=-1:1",
                "--at", "p=" + ",".join(map(str, values)))
    [branch] = d.cycles
    assert set(values) <= set(branch.p) and list(branch.p) == sorted(branch.p)
    assert [p["max"]["x"] ** 2 for p in d.of_type("AT")] == pytest.approx(values, rel=1e-8)
