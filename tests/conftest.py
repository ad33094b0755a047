"""Fixtures shared by the tests that drive the program and the package as a user does."""
import json
import os
import subprocess
import sys

import pytest

from places import BUILD, TESTS

sys.path.insert(0, str(BUILD / "python"))  # there the library lies beside the package
os.environ["MPLBACKEND"] = "agg"
pytest.register_assert_rewrite("diagrams")


class Program:
    """Runs the built program in a scratch folder."""

    def __init__(self, folder):
        self.path = BUILD / "bifex"
        self.folder = folder
        self.models = TESTS / "cases" / "models"

    def run(self, *args, status=0, **options):
        done = subprocess.run([self.path, *map(str, args)], cwd=self.folder, text=True,
                              capture_output=True, timeout=300, **options)
        assert status is None or done.returncode == status, done.stderr
        return done

    def json(self, *args, status=0):
        return json.loads(self.run(*args, "--json", status=status).stdout)

    def write(self, text, name="model.ode"):
        path = self.folder / name
        path.write_text(text, encoding="utf-8")
        return path


@pytest.fixture
def program(tmp_path):
    return Program(tmp_path)


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
