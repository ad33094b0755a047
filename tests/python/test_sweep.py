"""Sweeps from Python, and their figures."""
import math

import numpy as np
import pytest

import bifex
from bifex._figures.sweep_curves import tracks

LINEAR = "par a=1, b=1, c=1\nx'=a+10*b+100*c-x\n"


def test_cells_are_arrays_and_a_result_without_a_file_can_be_saved(tmp_path):
    result = bifex.Model(LINEAR).sweep({"a": [1, 2], "b": "1:3:3"})
    expected = [[111, 121, 131], [112, 122, 132]]
    np.testing.assert_allclose(result.cells.equilibria.state.x[..., 0], expected)
    result.save(tmp_path / "map.h5")
    np.testing.assert_allclose(bifex.open(tmp_path / "map.h5")["cells/equilibria/state/x"][..., 0],
                               expected)


def test_shards_are_merged(tmp_path):
    model = bifex.Model(LINEAR)
    for shard in (1, 2):
        model.sweep({"a": [1, 2, 3]}, shard=(shard, 2), output=tmp_path / f"{shard}.h5")
    assert list(bifex.merge(tmp_path.iterdir()).cells.count) == [1, 1, 1]


def test_a_heat_map_shows_the_slice_and_the_axes_asked_for():
    result = bifex.Model(LINEAR).sweep({"a": [2, 1], "b": [1, 2, 3], "c": [1, 2]})
    axes = result.plot("a", x="b", z="x", slice={"c": 2})
    np.testing.assert_allclose(axes.collections[0].get_array().reshape(2, 3),
                               [[211, 221, 231], [212, 222, 232]])
    with pytest.raises(bifex.InputError, match="outside"):
        result.plot(slice={"c": 5})


def test_a_stability_map_names_its_regions():
    axes = bifex.Model("dubey").sweep({"alpha": "0.01:0.2:14", "a": "1:4:14"}).plot()
    assert {text.get_text() for text in axes.get_legend().get_texts()} == {
        "disease-free stable", "endemic stable", "no stable equilibrium", "$R_0 = 1$"}


def test_critical_values_along_one_axis_are_curves():
    model = bifex.Model("par a=1, tau=1\nx'=-a*delay(x,tau)\n")
    first, second = model.sweep({"a": [1, 2, 3]}, tau=(0, 4)).plot().lines
    np.testing.assert_allclose(first.get_xydata(), [[a, math.pi / 2 / a] for a in (1, 2, 3)])
    np.testing.assert_allclose(second.get_xydata(), [[a, 2.5 * math.pi / a] for a in (2, 3)])


def test_an_orbit_diagram_has_the_maxima_or_else_the_final_value():
    model = bifex.Model("par m=1\nr=x^2+y^2\nx'=m*x-m*y-x*r\ny'=m*x+m*y-y*r\ninit x=1\n")
    maxima, exponent = model.sweep({"m": [0, 1, 4]}, time=40, transient=20).plot()
    drawn = {(x, round(y, 4)) for x, y in maxima.lines[0].get_xydata()}
    assert drawn == {(0, 0.1111), (1, 1), (4, 2)}  # for m = 0, x = 1 / sqrt(1 + 2 t)
    assert "Lyapunov" in exponent.get_ylabel()


def test_lines_pass_a_fold_that_adds_items_between_them():
    values = np.array([[0, 9, np.nan, np.nan], [0, 4, 5, 9]])
    assert [list(values[line]) for line in tracks(values)] == [[0, 0], [9, 9], [4], [5]]
