"""What the tests of maps in two parameters share."""
import h5py
import numpy as np
from pytest import approx


class Map:
    def __init__(self, program, model, first, second, status=0):
        path = program.write(model) if "\n" in model else model
        self.names = [first.split("=")[0], second.split("=")[0]]
        result = program.json("curves", path, "--vary", first, "--vary", second, "-o", "map.h5",
                              status=status)
        self.points, self.curves = result["points"], result["branches"]
        self.warnings = result["warnings"]
        self.file = program.folder / "map.h5"

    def of(self, kind):
        return [point for point in self.points if point["type"] == kind]

    def place(self, point):
        return [point["parameters"][name] for name in self.names]

    def has_only(self, *wanted):
        found = sorted((point["type"], *self.place(point)) for point in self.points)
        assert found == [approx(point, rel=1e-9, abs=1e-11) for point in sorted(wanted)]

    def kinds(self):
        return sorted(curve.get("form", curve["kind"]) for curve in self.curves)

    def read(self, *paths):
        with h5py.File(self.file) as file:
            return [file[path][:] for path in paths]

    def regions(self):
        x, y, stable = self.read("regions/x", "regions/y", "regions/stable")
        return *np.meshgrid(x[1:-1], y[1:-1]), stable[1:-1, 1:-1]


def rotation(x, y, growth, turn):
    return f"{x}'=({growth})*{x}-({turn})*{y}\n{y}'=({turn})*{x}+({growth})*{y}\n"
