"""Help, the reference, and what a wrong command line is told."""
import json
import re
import subprocess

import pytest

from places import TOP


def test_every_command_has_help_with_examples_of_its_own_options(program):
    listing = program.run("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    commands = re.findall(r"^  (\w+)", listing, re.MULTILINE)
    assert {"simulate", "show", "export", "plot", "models"} <= set(commands)
    of_figures = program.run("plot", "-h").stdout.split("Examples:")[0]
    for command in commands:
        options, examples = program.run(command, "--help").stdout.split("Examples:")
        own = "".join(re.findall(rf"bifex {command}\b.*", examples))
        assert own
        known = set(re.findall(r"--[\w-]+", options + of_figures))
        assert set(re.findall(r"--[\w-]+", own)) <= known


def test_the_reference_is_that_of_the_tables(program):
    manual = program.path.parent / "packaging" / "bifex-manual"
    written = subprocess.check_output([manual, "markdown"], text=True)
    assert (TOP / "docs" / "commands.md").read_text() == written, \
        "run: cmake --build build --target update-docs"


def test_version(program):
    version = re.search(r"project\(bifex VERSION (\S+)", (TOP / "CMakeLists.txt").read_text())[1]
    assert program.run("--version").stdout == f"bifex {version}\n"


@pytest.mark.parametrize("line, advice", [
    ("", "usage: bifex COMMAND"),
    ("simlate dubey", "did you mean 'simulate'?"),
    ("dubey", "bifex diagram dubey --vary"),
    ("simulate", "needs MODEL"),
    ("simulate dubey --tmie 3", "did you mean --time?"),
    ("simulate dubey -time 3", "did you mean --time?"),
    ("simulate dubey —time 3", "two plain hyphens"),
    ("simulate dubey --time", "needs a value"),
    ("simulate dubey --time --json", "needs a value"),
    ("simulate dubey --time 1 --time=2", "more than once"),
    ("simulate dubey --json=yes", "takes no value"),
    ("simulate dubey --alpha=1", "--set alpha=1"),
    ("simulate dubey alpha=1", "--set a=1,b=2"),
    ("simulate dubey --set alpah=1", "did you mean 'alpha'?"),
    ("simulate dubey --preset nothing", "--preset nothing: "),
    ("simulate dubey --logy", "add --plot"),
    ("simulate dubey -o x.png", "use --plot"),
    ("simulate dubey -o -", "--json"),
    ("simulate missing.ode", "missing.ode"),
    ("show x.h5 --time 1", "(simulate has)"),
    ("plot x.h5", "-o FIGURE"),
])
def test_bad_usage_gets_advice_and_leaves_nothing(program, line, advice):
    done = program.run(*line.split(), status=2)
    assert advice in done.stderr
    assert done.stdout == ""
    assert not list(program.folder.iterdir())


def test_messages_cannot_steer_the_terminal(program):
    assert "\x1b" not in program.run("simulate", "dubey", "--\x1b[2J", status=2).stderr


def test_set_wins_over_a_preset_wherever_it_stands(program):
    program.write("par a=1, b=1\nset other {a=2, b=3}\nx'=a+b\n")
    result = program.json("simulate", "model.ode", "--time=1", "--set=a=10", "--preset", "other")
    assert result["final"]["x"] == pytest.approx(13)


def test_a_printed_model_is_the_bundled_one(program):
    assert "kaddar: " in program.run("models").stdout
    for name in json.loads(program.run("models", "--json").stdout)["models"]:
        assert program.run("models", name).stdout == (TOP / f"data/models/{name}.ode").read_text()
    assert program.json("models", "kaddar")["model"]["variables"] == ["S", "I", "R"]
