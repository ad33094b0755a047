"""Runs a diagram and reads its branches of cycles."""
import h5py
import pytest


class Cycles:
    """One branch: `p`, `period`, `unstable`, and `min`, `max` and `mean` by variable."""

    def __init__(self, summary, group, name):
        self.id, self.ends = summary["id"], summary["ends"]
        self.approaches = summary.get("approaches", [])
        self.p, self.period = group["parameters"][name][:], group["period"][:]
        self.unstable = group["unstable"][:]
        self.min, self.max, self.mean, self.profiles = (
            {key: values[:] for key, values in group[path].items()}
            for path in ("min", "max", "state", "profiles/state"))
        self.times = group["profiles/time"][:]
        self.multipliers = group["multipliers/re"][:] + 1j * group["multipliers/im"][:]


class Diagram:
    def __init__(self, program, model, vary, *options, status=0):
        self.model = program.write(model) if "=" in model else program.models / f"{model}.ode"
        self.name = vary.split("=")[0]
        result = program.json("diagram", self.model, "--vary", vary, "-o", "d.h5", *options,
                              status=status)
        self.points, self.warnings = result["points"], result["warnings"]
        with h5py.File(program.folder / "d.h5") as file:
            groups = [(b, file["branches"][str(b["id"])]) for b in result["branches"]]
            self.cycles = [Cycles(b, g, self.name) for b, g in groups if b["kind"] == "cycle"]
            self.equilibria = {b["id"]: (g["parameters"][self.name][:], g["unstable"][:])
                               for b, g in groups if b["kind"] == "equilibrium"}

    def of_type(self, *types):
        return [p for p in self.points if p["type"] in types and p["kind"] == "cycle"]

    def bifurcations(self):
        """Those of cycles, as types and parameter values."""
        points = self.of_type("LPC", "PD", "NS", "BPC")
        return [p["type"] for p in points], [p["parameters"][self.name] for p in points]


@pytest.fixture
def diagram(program):
    return lambda *args, **options: Diagram(program, *args, **options)
