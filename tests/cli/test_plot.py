"""`plot` and --plot: finding Python, refusing early, and writing files safely."""
import os
import shutil
import xml.etree.ElementTree

import pytest

DIAGRAM = ("diagram", "dubey", "--vary", "alpha=0.001:0.2", "--no-cycles")


def test_it_draws_from_any_folder_and_imports_nothing_from_there(program):
    for name in ("h5py.py", "numpy.py", "bifex.py", "sitecustomize.py"):
        program.write("raise SystemExit(42)", name)
    program.write("text.usetex: True\nlines.linewidth: wrong", "matplotlibrc")
    name, title = "a $(b) 'c'.svg", r"<b> & $\bad{$"
    done = program.run(*DIAGRAM, "-o", "d.h5", "--plot", name, "--title", title, "--quiet",
                       env={**os.environ, "PYTHONPATH": ":."})
    assert done.stderr == ""
    assert xml.etree.ElementTree.parse(program.folder / name).getroot().tag.endswith("svg")
    assert not list(program.folder.glob(".*"))


def test_a_moved_installation_draws(program):
    prefix = program.folder / "moved"
    shutil.copytree(program.path.parent / "python" / "bifex", prefix / "share/bifex/python/bifex")
    shutil.copy(program.path.parent / "python" / "bifex_plot.py", prefix / "share/bifex/python")
    (prefix / "bin").mkdir()
    program.path = shutil.copy(program.path, prefix / "bin")
    program.run("roots", "kaddar", "--plot", "roots.pdf")
    assert (program.folder / "roots.pdf").read_bytes().startswith(b"%PDF")
    assert sorted(path.name for path in program.folder.iterdir()) == ["moved", "roots.pdf"]


@pytest.mark.parametrize("options, cause", [
    (["--plot", "figure.jpg"], ".pdf"),
    (["--plot", "absent/figure.png"], "folder"),
    (["--plot", "figure.png", "-y", "alfa"], "did you mean 'alpha'"),
    (["--plot", "figure.png", "-y", "gamma"], "choose from S, I, R, alpha"),
    (["--plot", "figure.png", "--xlim", "2:1"], "--xlim"),
])
def test_a_bad_figure_is_refused_before_computing(program, options, cause):
    done = program.run(*DIAGRAM, *options, status=2)
    assert cause in done.stderr and done.stdout == ""
    assert not list(program.folder.iterdir())


def test_a_failure_leaves_the_old_figure(program):
    program.write("old", "figure.png")
    program.write("not HDF5", "d.h5")
    assert "d.h5" in program.run("plot", "d.h5", "-o", "figure.png", status=2).stderr
    assert (program.folder / "figure.png").read_text() == "old"


def test_without_python_the_result_is_saved_and_the_remedy_named(program):
    done = program.run(*DIAGRAM, "-o", "d.h5", "--plot", "d.png", status=1,
                       env={**os.environ, "BIFEX_PYTHON": str(program.folder / "absent")})
    assert "python3-h5py" in done.stderr
    assert [path.name for path in program.folder.iterdir()] == ["d.h5"]


def test_names_match_as_in_a_model(program):
    model = program.write("par lambda=1\nθ'=lambda-θ\nΘ'=θ-Θ")
    program.run("diagram", model, "--vary", "λ=0:1", "--plot", "a.svg", "-x", "LAMBDA",
                "-y", "theta,Theta")
    assert "did you mean" in program.run("simulate", model, "--plot", "a.svg", "-y", "THETA",
                                         status=2).stderr


def test_an_analysis_without_a_figure_offers_none(program):
    assert "--plot" not in program.run("verify", "--help").stdout
