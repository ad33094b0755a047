"""Straight lines between the times of a profile stay close to a cycle known in closed form."""
import numpy as np
from pytest import approx

# On the circle of radius sqrt(p), z = exp(8 x) is a spike, and is carried as its logarithm.
SPIKE = """par p=0
g=p-x^2-y^2
x'=x*g-y
y'=y*g+x
z'=z*(8*(x*g-y)+8*x-ln(z))
init z=1
"""


def test_profiles_follow_a_spike(diagram):
    branch, = diagram(SPIKE, "p=-0.5:4").cycles
    assert branch.times.shape[1] < 300
    for row in range(1, len(branch.p)):
        times, radius = branch.times[row], np.sqrt(branch.p[row])
        assert times[0] == 0 and times[-1] == branch.period[row] and (np.diff(times) > 0).all()
        phase = np.arctan2(branch.profiles["y"][row, 0], branch.profiles["x"][row, 0])
        dense = np.linspace(0, 2 * np.pi, 20001)
        x = radius * np.cos(dense + phase)
        for name, exact in (("x", x), ("z", np.exp(8 * x))):
            lines = np.interp(dense, times, branch.profiles[name][row])
            assert np.abs(lines - exact).max() < 1e-3 * np.ptp(exact)  # a pixel
        assert branch.min["z"][row] == approx(np.exp(-8 * radius), rel=1e-6)
        assert branch.max["z"][row] == approx(np.exp(8 * radius), rel=1e-6)
