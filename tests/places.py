"""Where the tests and the build are."""
import os
from pathlib import Path

TESTS = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("BIFEX_BUILD", TESTS.parent / "build"))
