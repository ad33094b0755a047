"""The package as a modeller uses it. Expected values are closed forms."""
import gc
import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bifex

SIR = """
    #: infected I
    #: nonnegative all
    par beta=0.3, gamma=0.1, mu=0.025
    S' = mu - beta*S*I - mu*S
    I' = beta*S*I - (gamma + mu)*I
    init S=0.9, I=0.1
"""


@pytest.fixture
def sir():
    return bifex.Model(SIR)


def test_a_model_comes_from_a_name_a_path_or_text(tmp_path):
    dubey = bifex.Model("dubey")
    (tmp_path / "μ.ode").write_text(dubey.text, encoding="utf-8")
    for model in (bifex.Model(tmp_path / "μ.ode"), bifex.Model.from_text(dubey.text)):
        assert (model.variables, model.parameters) == (["S", "I", "R"], dubey.parameters)
    assert bifex.Model("x' = -x").variables == ["x"]
    assert bifex.Model("dubey", preset="table2").parameters["A"] == 1.97


def test_values_last_when_set_and_not_when_passed(sir):
    assert sir.equilibria(beta=np.float32(0.5)).r0 == pytest.approx(4)
    assert sir.equilibria().r0 == pytest.approx(2.4)
    sir.set(beta="1/4", I=0.2)
    with pytest.raises(bifex.InputError, match="gamma"):
        sir.set(beta=9, gama=1)
    copy = pickle.loads(pickle.dumps(sir))
    assert (copy.equilibria().r0, copy.initial["I"]) == (pytest.approx(2), 0.2)


def test_a_diagram_gives_rows_columns_and_a_data_frame(sir):
    diagram = sir.diagram(beta=(0.05, 0.5), at=np.array([0.25]))
    assert diagram.points[0]["type"] == "BP"
    assert diagram.points[0]["parameters"] == {"beta": pytest.approx(0.125)}
    assert "direction" not in diagram.points[-1]
    table = diagram.points.to_pandas()
    assert list(table.type) == list(diagram["points/type"]) == ["BP", "AT", "AT"]
    assert sorted(table[table.type == "AT"].S) == pytest.approx([0.5, 1])
    endemic = next(branch for branch in diagram.branches if branch.label == "endemic")
    assert endemic.state.S == pytest.approx(0.125 / endemic.parameters["beta"])
    assert "0.125" in str(diagram)


def test_roots_are_complex_and_a_reserved_word_can_name_a_parameter():
    model = bifex.Model("par lambda=1\nx'=lambda*x-2*y\ny'=2*x+lambda*y")
    roots = model.roots({"lambda": -3}).equilibria[0]["roots"]
    assert sorted(roots, key=np.imag) == pytest.approx([-3 - 2j, -3 + 2j])


def test_a_simulation_is_the_same_in_memory_streamed_and_saved(tmp_path):
    model = bifex.Model("par k=2\nx'=-k*x")
    starts = [{"x": 1}, {"x": 3}]
    model.simulate(1, init=starts).save(tmp_path / "saved.h5")
    for result in (model.simulate(1, init=starts, output=tmp_path / "streamed.h5"),
                   bifex.open(tmp_path / "saved.h5")):
        time, x = result.runs[1].time, result.runs[1].state.x
        del result
        gc.collect()
        assert time[-1] == 1 and x == pytest.approx(3 * np.exp(-2 * time), rel=1e-6)


def test_errors_carry_the_message_and_what_was_found(sir, tmp_path):
    with pytest.raises(bifex.InputError, match=r"mine:1:\d+.*'k'"):
        bifex.Model.from_text("x'=k*x", name="mine")
    with pytest.raises(ValueError, match="beta"):
        sir.diagram(beta=(1, 0))
    with pytest.raises(bifex.InputError, match="absent.h5"):
        bifex.open(tmp_path / "absent.h5")
    with pytest.raises(bifex.Error) as blow_up:
        bifex.Model("x'=x^2\ninit x=1").simulate(2)
    assert blow_up.value.result.runs[0].time[-1] == pytest.approx(1, abs=1e-3)


def test_a_models_warnings_become_pythons():
    with pytest.warns(RuntimeWarning, match=r"\^"):
        bifex.Model("x'=2^3^2-x\n").equilibria()


def test_ctrl_c_stops_a_computation():
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        bifex.Model("x'=y\ny'=-x\ninit x=1").simulate(1e9)


def test_threads_share_a_model(sir):
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda beta: sir.equilibria(beta=beta).r0, range(1, 9)))
    assert found == pytest.approx(8 * np.arange(1, 9))


def test_variables_called_re_and_im_stay_real():
    row = bifex.Model("re'=1-re\nim'=2-im").equilibria().equilibria[0]
    assert row["state"] == pytest.approx({"re": 1, "im": 2})


def test_a_keyword_that_is_both_option_and_parameter_is_refused():
    model = bifex.Model("par step=1\nx'=step")
    with pytest.raises(bifex.InputError, match="both"):
        model.simulate(1, step=0.5)
    run = model.simulate(1, {"step": np.array(3.0)}, options={"step": 0.5}).runs[0]
    assert run.state.x == pytest.approx([0, 1.5, 3])


def test_shards_merge_into_a_data_frame(sir, tmp_path):
    grid = {"beta": np.array([0.05, 0.25, 0.5])}
    for part in (1, 2):
        sir.sweep(grid, shard=(part, 2), init={"S": 0.5}, output=tmp_path / f"{part}.h5")
    bifex.merge(tmp_path.glob("*.h5"), tmp_path / "whole")
    table = bifex.merge(tmp_path / "whole").to_pandas()
    assert list(table[table.label == "endemic"].S) == pytest.approx([0.5, 0.25])
    with pytest.raises(bifex.InputError, match="LO:HI:N"):
        sir.sweep({"beta": (0, 1, 50)})


def test_claims_are_picked_by_a_list():
    result = bifex.verify(only=["dubey-hopf", "kaddar-hopf"])
    assert list(result.to_pandas().computed) == pytest.approx([0.0886136063, 2.8465333116])
    assert result.version == bifex.__version__


def test_r0_can_be_drawn_beside_a_parameter_called_r0():
    diagram = bifex.Model(SIR.replace("beta", "r0")).diagram(r0=(0.05, 0.5))
    assert diagram.plot(x="r0").get_xlim() == pytest.approx((0.05, 0.5), abs=0.03)
    assert diagram.plot(x="R0").get_xlim() == pytest.approx((0.4, 4), abs=0.2)
