"""What the figures show, read back from matplotlib's artists."""
import itertools

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.text import Text

import bifex

# Radius r' = r (p + c r^2 - r^4), turning at rate 2: a Hopf point at p = 0 whose l1 has c's sign.
BAUTIN = """
    par p=0, c=-1
    g = p + c*(x^2 + y^2) - (x^2 + y^2)^2
    x' = g*x - 2*y
    y' = g*y + 2*x
"""


@pytest.fixture(scope="module")
def dubey():
    return bifex.Model("dubey").diagram(alpha=(0.001, 0.2), cycles=False)


def drawn(axes, name):
    """The points of the lines with this name, and whether all of them are solid."""
    lines = [line for line in axes.lines if line.get_label() == name]
    x, y = np.concatenate([line.get_xydata() for line in lines]).T
    return x, y, all(line.get_linestyle() == "-" for line in lines)


def legend(axes):
    return [entry.get_text() for entry in axes.get_legend().get_texts()]


def labels(axes):
    return [note for note in axes.texts if note.get_text()]


def test_stable_is_solid_up_to_the_threshold_on_an_r0_axis(dubey):
    before = dict(matplotlib.rcParams)
    axes = dubey.plot(x="R0")
    stable, _, solid = drawn(axes, "disease-free, stable")
    unstable, _, dashed_is_solid = drawn(axes, "disease-free, unstable")
    assert (stable.max(), unstable.min()) == pytest.approx((1, 1))
    assert solid and not dashed_is_solid
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("$R_0$", "$I$")
    assert dict(matplotlib.rcParams) == before


def test_a_narrow_backward_bifurcation_is_magnified(dubey):
    inset, = dubey.plot().child_axes
    low, high = inset.get_xlim()
    fold, threshold = 0.0400576553, 0.0409162857
    assert low < fold and threshold < high and threshold - fold > (high - low) / 4
    assert sorted(note.get_text() for note in labels(inset)) == ["BP 0.04092", "LP 0.04006"]


def test_crowded_labels_do_not_overlap(dubey):
    _, given = pyplot.subplots(figsize=(3, 2))
    axes = dubey.plot("S", inset=False, ax=given, logy=True, xlim=(None, 0.1))
    axes.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(note) for note in labels(axes)]
    assert axes is given and len(boxes) == 3 and axes.get_xlim() == (0.001, 0.1)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_cycles_have_envelopes_periods_and_orbits():
    diagram = bifex.Model(BAUTIN).diagram(p=(-1, 3), at=2)
    state, period = diagram.plot(["x", "period"])
    p, x, solid = drawn(state, "cycle, stable")
    assert solid and x.min() < -1 < 1 < x.max()
    assert x ** 2 + x ** 4 == pytest.approx(p, abs=1e-5)
    assert drawn(period, "cycle, stable")[1] == pytest.approx(np.pi)
    orbit, = diagram.plot(orbit=2, x="x", y="y").lines
    assert np.hypot(*orbit.get_data()) == pytest.approx(1, abs=1e-5)
    with pytest.raises(bifex.InputError, match="no cycle at p = -0.5"):
        diagram.plot(orbit=-0.5)


def test_a_map_tells_supercritical_from_subcritical():
    axes = bifex.Model(BAUTIN).curves(p=(-1, 1.5), c=(-1, 2)).plot()
    _, supercritical, solid = drawn(axes, "Hopf, supercritical")
    _, subcritical, dashed_is_solid = drawn(axes, "Hopf, subcritical")
    assert (supercritical.max(), subcritical.min()) == pytest.approx((0, 0), abs=1e-6)
    assert solid and not dashed_is_solid
    assert {"a stable equilibrium", "no stable equilibrium"} <= set(legend(axes))


def test_the_spectrum_shows_the_roots():
    axes = bifex.Model(BAUTIN).roots(p=0.5).plot()
    assert sorted(map(tuple, axes.lines[0].get_xydata().round(9))) == [(0.5, -2), (0.5, 2)]
    assert "unstable" in legend(axes)[0]


def test_nullclines_follow_the_axes_when_those_are_swapped():
    model = bifex.Model("u'=1-u\nv'=u^2-v")
    axes = model.simulate(9, init=[{"u": 0, "v": 2}, {"u": 2, "v": 0}]).plot(x="v", y="u")
    (_, flat), (v, u) = (lines.get_paths()[0].vertices.T for lines in axes.collections)
    assert flat == pytest.approx(1) and v == pytest.approx(u ** 2, abs=0.01)
    assert drawn(axes, "equilibrium, stable")[:2] == pytest.approx((1, 1))


def test_an_incomplete_result_is_marked_in_three_dimensions_too():
    with pytest.raises(bifex.Error) as blow_up:
        bifex.Model("x'=x^2\ny'=1\nz'=y\ninit x=1").simulate(2)
    axes = blow_up.value.result.plot(x="x", y="y", z="z", logx=True)
    assert axes.name == "3d" and "Incomplete" in labels(axes)[0].get_text()


def test_tall_cycles_do_not_flatten_the_equilibria():
    diagram = bifex.Model("dubey").diagram(alpha=(0.045, 0.2))
    shares = [axes.transAxes.inverted().transform(axes.transData.transform((0.1, 3.68)))[1]
              for axes in (diagram.plot(), diagram.plot(ylim=(0, None)))]
    assert shares[0] > 0.25 and shares[1] < 0.01
