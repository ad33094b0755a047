"""Where the sources, the tests and the build are, and what kind of build it is."""
import os
from pathlib import Path

TESTS = Path(__file__).resolve().parent
TOP = TESTS.parent
BUILD = Path(os.environ.get("BIFEX_BUILD", TOP / "build"))
SANITIZED = "BIFEX_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text()
