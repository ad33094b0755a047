"""Imports the package from the build tree, where the library lies beside it."""
import os
import sys
from pathlib import Path

import matplotlib
import pytest

BUILD = Path(os.environ.get("BIFEX_BUILD", Path(__file__).resolve().parents[2] / "build"))
sys.path.insert(0, str(BUILD / "python"))
matplotlib.use("agg")


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
