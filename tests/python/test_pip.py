"""Installing with pip, offline. The wheel takes the library that was just built."""
import os
import shutil
import subprocess
import sys
import zipfile

from places import TOP


def test_a_wheel_installs_and_works_away_from_the_checkout(program, tmp_path):
    source = tmp_path / "source"
    shutil.copytree(TOP / "python", source / "python")
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "CMakeLists.txt"):
        shutil.copy(TOP / name, source)
    pip = [sys.executable, "-m", "pip", "--quiet", "--no-cache-dir", "--disable-pip-version-check"]
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "wheel", *offline, source], cwd=tmp_path, check=True,
                   env={**os.environ, "BIFEX_LIBRARY": str(program.path.parent / "libbifex.so")})
    wheel, = tmp_path.glob("bifex-*-py3-none-linux_*.whl")
    package = {str(file.relative_to(TOP / "python")) for file in TOP.glob("python/bifex/**/*.py")}
    assert package | {"bifex/py.typed"} <= set(zipfile.ZipFile(wheel).namelist())

    subprocess.run([*pip, "install", *offline, "--no-compile", "--target", "site", wheel],
                   cwd=tmp_path, check=True)
    script = "import bifex; print(bifex.Model.from_text(\"x'=3-x\").equilibria().equilibria[0])"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path / "site", check=True,
                          capture_output=True, text=True)
    assert "'x': 3.0" in done.stdout
    script = "import bifex; print(bifex.verify(only='kaddar-hopf').claims[0].proof)"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path / "site", check=True,
                          capture_output=True, text=True)
    assert done.stdout == "proved\n"
