"""An installed copy, moved from where it was installed, works without the checkout."""
import math
import os
import re
import shutil
import subprocess

import pytest

from places import BUILD, SANITIZED, TOP

pytestmark = pytest.mark.skipif(SANITIZED, reason="a sanitized library needs a sanitized host")


def run(*command, cwd=None, **variables):
    done = subprocess.run(command, cwd=cwd, env={**os.environ, **variables}, text=True,
                          capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def find(prefix, name):
    return next(prefix.rglob(name))


def hopf_delay(output):
    return float(re.search(r"HB at tau = (\S+)", output)[1])


def test_the_main_job_runs_and_draws(prefix, tmp_path):
    output = run(prefix / "bin/bifex", "diagram", "kaddar", "--vary", "tau=0:10", "--no-cycles",
                 "--plot", "kaddar.svg", cwd=tmp_path)
    assert "2.8465" in output
    assert "<svg" in (tmp_path / "kaddar.svg").read_text()


def test_the_explorer_s_module_is_found(prefix, tmp_path):
    run(prefix / "bin/bifex", "roots", "kaddar", "--plot", "roots.html", cwd=tmp_path)
    assert "Characteristic roots" in (tmp_path / "roots.html").read_text()


def test_the_module_of_proofs_is_found(prefix, tmp_path):
    assert "Enclosure: [2.8465" in run(prefix / "bin/bifex", "verify", "--only", "kaddar-hopf",
                                       cwd=tmp_path)


def test_the_example_builds_with_pkg_config(prefix, tmp_path):
    flags = run("pkg-config", "--cflags", "--libs", "bifex",
                PKG_CONFIG_PATH=find(prefix, "pkgconfig")).split()
    run("cc", "-std=c99", "-Wall", "-Werror", find(prefix, "hopf.c"), *flags, cwd=tmp_path)
    output = run("./a.out", cwd=tmp_path, LD_LIBRARY_PATH=find(prefix, "libbifex.so.0").parent)
    assert hopf_delay(output) == pytest.approx(math.pi / 4)
    assert "Hopf" in run(prefix / "bin/bifex", "show", tmp_path / "hutchinson.h5")


def test_the_example_builds_with_cmake(prefix, tmp_path):
    run("cmake", "-S", find(prefix, "hopf.c").parent, "-B", tmp_path,
        f"-DCMAKE_PREFIX_PATH={prefix}", *(["-G", "Ninja"] if shutil.which("ninja") else []))
    run("cmake", "--build", tmp_path)
    assert hopf_delay(run("./hopf", cwd=tmp_path)) == pytest.approx(math.pi / 4)


def test_the_library_exports_its_header_and_no_more(prefix):
    library = find(prefix, "libbifex.so.0")
    header = (TOP / "include/bifex/bifex.h").read_text()
    exported = re.findall(r" [^A] (\w+)", run("nm", "-D", "--defined-only", library))
    assert set(exported) == set(re.findall(r"^BIFEX_API [^(]*?(\w+)\(", header, re.MULTILINE))
    assert "[libbifex.so.0]" in run("readelf", "-d", library)


@pytest.mark.parametrize("name", ["bifex", "libbifex.so"])
def test_no_library_is_sought_in_the_current_folder(name):
    for path in re.findall(r"r(?:un)?path: \[(.*)\]", run("readelf", "-d", BUILD / name)):
        assert all(entry.startswith(("/", "$ORIGIN")) for entry in path.split(":"))


def test_the_manual_page_is_sound(prefix):
    page = run("groff", "-k", "-man", "-ww", "-Tutf8", "-P-cbou", find(prefix, "bifex.1"))
    assert "--vary NAME=LO:HI" in page and "troff:" not in page


@pytest.mark.parametrize("line, expected", [
    ("bifex diag", ["diagram"]),
    ("bifex diagram du", ["dubey", "du mine.ode"]),
    ("bifex diagram dubey --no-c", ["--no-cycles"]),
    ("bifex diagram dubey --vary du", []),
    ("bifex show du", ["du.h5"]),
])
def test_completion(prefix, tmp_path, line, expected):
    for name in ("du mine.ode", "du.h5"):
        (tmp_path / name).touch()
    script = '''source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                _bifex bifex "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
                for word in "${COMPREPLY[@]}"; do echo "$word"; done'''
    completion = prefix / "share/bash-completion/completions/bifex"
    assert run("bash", "-c", script, completion, *line.split(),
               cwd=tmp_path).splitlines() == expected
