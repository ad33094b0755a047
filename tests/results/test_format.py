"""The file format as h5py sees it, and files that are not as bifex left them."""
import re
import shutil
from pathlib import Path

import h5py
import numpy
import pytest

from places import TESTS, TOP

# Written by bifex 0.1.0 with: bifex diagram dubey --vary alpha=0.001:0.2 --no-cycles
# It stands for the files that users keep, and is never to be written again.
FORMAT_1 = TESTS / "results" / "format-1.h5"


@pytest.fixture
def copy(program):
    return Path(shutil.copy(FORMAT_1, program.folder / "dubey.h5"))


def refusal(program, path):
    message = program.run("show", path, status=2).stderr
    assert message.startswith("bifex: ") and message.count("\n") == 1 and path.name in message
    return message


def test_a_file_of_format_1_opens(program):
    points = program.json("show", FORMAT_1)["points"]
    found = {point["type"]: point["parameters"]["alpha"] for point in points}
    assert found == pytest.approx({"LP": 0.0400576553, "BP": 0.0409162857, "HB": 0.0886136063})
    assert "Hopf" in program.run("show", FORMAT_1).stdout
    assert program.run("export", FORMAT_1).stdout.count("\n") > 20


def test_a_new_file_has_the_paths_and_types_of_format_1(program):
    program.run("diagram", "dubey", "--vary", "alpha=0.001:0.2", "--no-cycles", "-o", "new.h5")
    with h5py.File(FORMAT_1) as old, h5py.File(program.folder / "new.h5") as new:
        paths = []
        old.visit(paths.append)
        for path in paths:
            if isinstance(old[path], h5py.Dataset) and not re.match("branches/[^1]", path):
                assert (new[path].dtype, new[path].ndim) == (old[path].dtype, old[path].ndim)
        assert new.attrs["format_version"] == 1 and new.attrs["analysis"] == "diagram"
        assert new["points"].attrs["layout"] == "table"
        assert list(new["points/state"]) == ["S", "I", "R"]
        assert new["model/text"].asstr()[()] == program.run("models", "dubey").stdout


def test_the_documented_python_reads_it(copy, monkeypatch, capsys):
    page = (TOP / "docs" / "format.md").read_text()
    monkeypatch.chdir(copy.parent)
    monkeypatch.setenv("MPLBACKEND", "agg")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert re.search(r"'HB', [^ ]*0\.08861360", capsys.readouterr().out)


def test_a_cut_or_scratched_file_is_refused(program, copy, monkeypatch):
    whole = copy.read_bytes()
    for size in (0, 7, 100, len(whole) // 2, len(whole) - 1):
        copy.write_bytes(whole[:size])
        refusal(program, copy)
    monkeypatch.setenv("ASAN_OPTIONS", "detect_leaks=0")  # HDF5 loses a header that it rejects
    at = whole.rindex(b"OHDR") + 30
    copy.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1:])
    assert "damaged" in refusal(program, copy)


def test_a_heap_on_which_hdf5_loops_is_reported(program, copy):
    whole = bytearray(copy.read_bytes())
    first_string = whole.index(b"GCOL") + 16
    whole[first_string:first_string + 512] = bytes(512)
    copy.write_bytes(whole)
    assert "damaged" in refusal(program, copy)


def test_foreign_files_are_refused(program):
    assert "not a result" in refusal(program, program.write("x'=1\n"))
    assert "folder" in refusal(program, program.folder)
    with h5py.File(program.folder / "other.h5", "w") as file:
        file["x"] = [1, 2]
    assert "not a result" in refusal(program, program.folder / "other.h5")


@pytest.mark.parametrize("change, cause", [
    (lambda f: f.attrs.modify("format_version", 2), "newer bifex"),
    (lambda f: f.update(x=h5py.ExternalLink(str(FORMAT_1), "/")), "does not follow"),
    (lambda f: f.update(x=f["/"]), "nest or repeat"),
    (lambda f: f.create_dataset("x", (2**40,), "f8", chunks=(8,)), "far more values"),
    (lambda f: f.create_dataset("x", (2,), "f8", external=[(FORMAT_1, 0, 16)]), "another file"),
    (lambda f: f.create_dataset("x", data=[0.0] * 99, compression="lzf"), "other than gzip"),
])
def test_what_a_result_never_holds_is_refused(program, copy, change, cause):
    with h5py.File(copy, "r+") as file:
        change(file)
    assert cause in refusal(program, copy)


def test_additions_are_read_or_passed_over(program, copy):
    with h5py.File(copy, "r+") as file:
        file.create_dataset("packed", data=numpy.arange(3, dtype=">i2"), compression="gzip")
        file["padded"] = numpy.array([b"a", b"caf\xe9"])
        file["compound"] = numpy.zeros(2, dtype="f8,i4")
    shown = program.json("show", copy)
    assert (shown["packed"], shown["padded"]) == ([0, 1, 2], ["a", "café"])
    assert "compound" not in shown


@pytest.mark.parametrize("path", ["points/type", "points/state", "points/parameters/alpha",
                                  "varied", "varied/name", "branches", "branches/1/unstable",
                                  "branches/1/state/I", "model/variables", "warnings"])
def test_views_survive_a_part_of_the_wrong_shape(program, copy, path):
    with h5py.File(copy, "r+") as file:
        del file[path]
        file[path] = numpy.full((2, 500), 1e300)
    for command in (["show"], ["export"], ["export", "--json"]):
        assert program.run(*command, copy).stdout
