"""Builds libbifex with CMake and puts it inside the Python package."""
from __future__ import annotations

import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

TOP = Path(__file__).resolve().parent


def version() -> str:
    return str(re.findall(r"project\(bifex VERSION (\S+)", (TOP / "CMakeLists.txt").read_text())[0])


def compile_library(folder: Path) -> Path:
    generator = ["-G", "Ninja"] if shutil.which("ninja") else []
    try:
        subprocess.run(["cmake", "-S", TOP, "-B", folder, "-DBIFEX_TESTS=OFF", *generator],
                       check=True)
        subprocess.run(["cmake", "--build", folder, "--target", "bifex_shared",
                        "--parallel", str(os.cpu_count() or 1)], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        lists = sorted(TOP.glob("scripts/packages/build-*.txt"))
        needed = {name for file in lists if file.stem not in ("build-python", "build-explore")
                  for name in re.findall(r"^[^#\s]+", file.read_text(), re.MULTILINE)}
        raise SystemExit(f"libbifex could not be built ({error}).\nOn Debian it needs: "
                         f"apt-get install {' '.join(sorted(needed))}") from error
    return folder / "libbifex.so"


class BuildLibrary(build_ext):  # type: ignore[misc]
    def get_ext_filename(self, name: str) -> str:
        return os.path.join(*name.split(".")) + ".so"

    def build_extension(self, extension: Any) -> None:
        library = os.environ.get("BIFEX_LIBRARY") or compile_library(Path(self.build_temp))
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, target)
        # The library loads this one, for proofs, from its own folder.
        shutil.copy(Path(library).with_name("bifex-arb.so"), target.parent)


class Wheel(bdist_wheel):  # type: ignore[misc]
    def get_tag(self) -> tuple[str, str, str]:
        """ctypes ties the wheel to a platform, but to no version of Python."""
        return "py3", "none", super().get_tag()[2]


setup(version=version(), package_dir={"": "python"}, packages=["bifex", "bifex._figures"],
      package_data={"bifex": ["py.typed"]}, ext_modules=[Extension("bifex.libbifex", [])],
      cmdclass={"build_ext": BuildLibrary, "bdist_wheel": Wheel},
      options={"build": {"build_base": "build-python"}})
