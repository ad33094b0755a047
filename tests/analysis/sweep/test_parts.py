"""Threads, shards, kills and interruptions leave the result as it is."""
import os
import shutil
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest

from places import TOP

EXAMPLES = TOP / "examples"
LINEAR = "par p=0, q=0\nx'=p+q-x\n"
FOLDS = "par p=0, q=0\nx'=q+p*x-x^3\n"
SWEEPS = {
    "carried": [FOLDS, "--grid", "p=-1:1:100", "--grid", "q=-1:1:83"],
    "points": ["par a=1, tau=1\nx'=x*(1-a*delay(x,tau)-x)\n", "--grid", "a=0:4:9", "--vary",
               "tau=0:9"],
    "orbits": ["par m=1\nx'=y\ny'=m*(1-x^2)*y-x\ninit x=1\n", "--grid", "m=0.1:2:7", "--time",
               "40"],
}
LONG = ["sweep", "model.ode", "--grid", "p=-1:1:260", "--grid", "q=-1:1:200"]


def contents(path):
    with h5py.File(path) as file:
        found = dict(file.attrs)
        file.visititems(lambda name, item: found.update({name: item[()]})
                        if isinstance(item, h5py.Dataset) else None)
    return found


def assert_same(folder, first, second):
    np.testing.assert_equal(contents(folder / first), contents(folder / second))


def start(program, *arguments, journal_bytes):
    """Returns once the journal has grown to that size, or the sweep has ended."""
    process = subprocess.Popen([program.path, *arguments, "-q", "--threads", "1"],
                               cwd=program.folder, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            if (program.folder / "map.h5.journal").stat().st_size > journal_bytes:
                break
        except FileNotFoundError:
            pass
        time.sleep(0.001)
    return process


@pytest.mark.parametrize("name", SWEEPS)
def test_threads_and_shards_give_the_same_numbers(program, name):
    model, *options = SWEEPS[name]
    sweep = ["sweep", program.write(model), *options]
    program.run(*sweep, "-o", "one.h5", env={**os.environ, "OMP_THREAD_LIMIT": "1"})
    program.run(*sweep, "--threads", 5, "-o", "five.h5")
    assert_same(program.folder, "one.h5", "five.h5")
    for shard in (1, 2, 3):
        program.run(*sweep, "--shard", f"{shard}/3", "-o", f"{shard}.h5")
    program.run("merge", "3.h5", "1.h5", "2.h5", "-o", "merged.h5")
    assert_same(program.folder, "one.h5", "merged.h5")


def test_resuming_after_kills_gives_the_same_result(program):
    program.write(LINEAR)
    program.run(*LONG, "-o", "whole.h5")
    journal = program.folder / "map.h5.journal"
    for size, damage in ((0, b""), (400_000, b"torn" * 99), (1_200_000, b"")):
        process = start(program, *LONG, "-o", "map.h5", "--resume", journal_bytes=size)
        process.kill()
        process.wait()
        with journal.open("ab") as file:
            file.write(damage)
    with journal.open("r+b") as file:  # as a crash of the machine might
        file.seek(900_000)
        file.write(b"\x55" * 8)
    refusal = program.run(*LONG, "--set", "x=2", "-o", "map.h5", "--resume", status=2)
    assert "other parameter or initial values" in refusal.stderr and journal.exists()
    program.run(*LONG, "-o", "map.h5", "--resume")
    assert_same(program.folder, "whole.h5", "map.h5")
    assert sorted(path.name for path in program.folder.iterdir()) == ["map.h5", "model.ode",
                                                                      "whole.h5"]


def test_an_interrupted_sweep_is_saved_and_its_cells_are_not_computed_again(program):
    program.write(FOLDS)
    process = start(program, *LONG, "-o", "map.h5", journal_bytes=200_000)
    process.send_signal(signal.SIGSTOP)
    second = program.run(*LONG, "-o", "map.h5", status=2)
    process.send_signal(signal.SIGINT)
    process.send_signal(signal.SIGCONT)
    assert process.wait() == 1 and "still running" in second.stderr
    assert "--resume" in program.run("show", "map.h5").stderr
    assert "was interrupted" in program.run("merge", "map.h5", status=2).stderr
    (program.folder / "map.h5.journal").unlink()
    with h5py.File(program.folder / "map.h5", "r+") as file:
        assert file["cells/status"][-1, -1] == -1
        file["cells/r0"][0, 0] = 42
    program.run(*LONG, "-o", "map.h5", "--resume")
    finished = contents(program.folder / "map.h5")
    assert finished["cells/r0"][0, 0] == 42 and not finished["cells/status"].any()


def test_resume_refuses_another_sweep_and_keeps_its_file(program):
    model = program.write(FOLDS)
    program.run("sweep", model, "--grid", "p=1,2", "-o", "map.h5")
    before = (program.folder / "map.h5").read_bytes()
    for text, options, cause in ((FOLDS, "--grid p=1,3", "another grid"),
                                 (FOLDS, "--grid p=1,2 --time 1", "another analysis"),
                                 (FOLDS, "--grid p=1,2 --shard 1/2", "another --shard"),
                                 (FOLDS.replace("^3", "^5"), "--grid p=1,2", "another model")):
        assert cause in program.run("sweep", program.write(text), *options.split(), "-o", "map.h5",
                                    "--resume", status=2).stderr
    assert (program.folder / "map.h5").read_bytes() == before


def test_merge_names_every_fault(program):
    sweep = ["sweep", program.write(FOLDS), "--grid", "p=1:2:9"]
    for name, options in {"a": "1/6", "b": "3/6", "c": "2/5", "d": "2/6 --set q=1"}.items():
        program.run(*sweep, "--shard", *options.split(), "-o", f"{name}.h5")
    shutil.copy(program.folder / "a.h5", program.folder / "e.h5")
    errors = program.run("merge", *(f"{name}.h5" for name in "abcdef"), status=2).stderr
    for fault in ("c.h5 is shard 2 of 5", "d.h5 comes from a sweep with other parameter",
                  "twice: a.h5 and e.h5", "cannot read f.h5", "shards 2,4-6 of 6"):
        assert fault in errors


# Runs the job at once, for each task of its array.
SBATCH = """#!/bin/bash
tasks=1
while [[ $1 == --* ]]; do [[ $1 == --array=* ]] && tasks=${1##*-}; shift; done
job=$(cat "$1"); shift
for task in $(seq "$tasks"); do
    SLURM_ARRAY_TASK_ID=$task SLURM_CPUS_PER_TASK=2 sh -c "$job" job "$@" >&2
done
echo 7
"""


@pytest.mark.parametrize("script", ["sweep-parallel.sh", "sweep-slurm.sh"])
def test_the_examples_for_several_machines(program, script):
    sweep = [program.write(FOLDS, "my model.ode"), "--grid", "p=-1:1:8", "--set", "q=(1+1)/9"]
    program.write(SBATCH, "sbatch").chmod(0o755)
    path = f"{program.folder}:{program.path.parent}:{os.environ['PATH']}"
    subprocess.run([EXAMPLES / script, "3", "map.h5", *sweep], cwd=program.folder, check=True,
                   env={**os.environ, "PATH": path, "HOME": str(program.folder)})
    program.run("sweep", *sweep, "-o", "whole.h5")
    assert_same(program.folder, "whole.h5", "map.h5")
