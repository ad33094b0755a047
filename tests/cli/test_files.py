"""Output files and standard streams, when all goes well and when it does not."""
import json
import os
import pty
import resource
import shlex
import signal
import subprocess
import time

import h5py
import pytest

SHORT = ("simulate", "kaddar", "--time", "5")
ENDLESS = ("simulate", "kaddar", "--set", "tau=3", "--time", "1e7")
STREAMING = (*ENDLESS[:-1], "1e5", "--step", "0.005")  # soon starts to write


def names(program):
    return sorted(path.name for path in program.folder.iterdir())


def test_runs_at_once_pick_different_names(program):
    runs = [subprocess.Popen([program.path, *SHORT, "-q"], cwd=program.folder) for _ in range(3)]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert "Saved in kaddar-simulate-4.h5" in program.run(*SHORT).stdout
    assert names(program) == [f"kaddar-simulate{n}.h5" for n in ("-2", "-3", "-4", "")]


def test_show_and_export_repeat_the_run(program):
    printed = program.json(*SHORT, "-o", "a.h5")
    assert program.json("show", "a.h5") == printed
    report = program.run(*SHORT, "-o", "a.h5").stdout.split("\nSaved in")[0]
    assert program.run("show", "a.h5").stdout.startswith(report)
    program.run("export", "a.h5", "-o", "a.csv")
    assert (program.folder / "a.csv").read_text() == program.run("export", "a.h5").stdout
    program.run("export", "a.h5", "-o", "a.json")
    whole = json.loads((program.folder / "a.json").read_text())
    assert whole["runs"][0]["state"]["I"][-1] == printed["final"]["I"]


def test_the_recorded_command_gives_the_same_bytes(program):
    program.write("par a=1\nx'=a\n", "it's a $model.ode")
    program.run("simulate", "it's a $model.ode", "--set", "a=2*(1+1)", "-o", "a.h5")
    program.run(*shlex.split(program.json("show", "a.h5")["command"])[1:], "-o", "b.h5")
    assert (program.folder / "a.h5").read_bytes() == (program.folder / "b.h5").read_bytes()


@pytest.mark.parametrize("option, path, cause", [
    ("-o", "missing/a.h5", "folder does not exist"),
    ("-o", ".", "is a folder"),
    ("-o", "a" * 300, "too long"),
    ("--plot", "missing/a.png", "folder does not exist"),
])
def test_the_output_is_checked_before_the_work(program, option, path, cause):
    assert cause in program.run(*ENDLESS, option, path, status=2).stderr
    assert names(program) == []


def test_inputs_are_never_overwritten(program):
    model = program.write("x'=-x\n", "model")
    (program.folder / "link.h5").symlink_to(model)
    assert "is an input" in program.run("simulate", "model", "-o", "link.h5", status=2).stderr
    assert model.read_text() == "x'=-x\n"
    program.run(*SHORT, "-o", "result")
    assert "is the input" in program.run("export", "result", "-o", "./result", status=2).stderr
    program.run("show", "result")


def test_a_replaced_file_keeps_its_link_and_mode(program):
    old = program.write("old", "old.h5")
    old.chmod(0o600)
    (program.folder / "link.h5").symlink_to(old)
    program.run(*SHORT, "-o", "link.h5")
    assert h5py.is_hdf5(old) and old.stat().st_mode & 0o777 == 0o600


def test_a_pipe_is_written_to_and_not_replaced(program):
    program.run(*SHORT, "-o", "a.h5")
    os.mkfifo(program.folder / "pipe")
    run = subprocess.Popen([program.path, "export", "a.h5", "-o", "pipe"], cwd=program.folder)
    assert (program.folder / "pipe").read_text() == program.run("export", "a.h5").stdout
    assert run.wait() == 0 and (program.folder / "pipe").is_fifo()


@pytest.mark.parametrize("command", [SHORT, STREAMING])
def test_a_full_disk_leaves_the_old_file(program, command):
    old = program.write("precious", "a.h5")
    done = program.run(*command, "-o", "a.h5", status=1,
                       preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
    assert done.stderr.startswith("bifex: cannot write a.h5") and done.stderr.count("\n") == 1
    assert old.read_text() == "precious" and names(program) == ["a.h5"]


def test_closed_standard_output_fails_and_the_file_is_sound(program):
    done = program.run(*SHORT, "-o", "a.h5", status=1, preexec_fn=lambda: os.close(1))
    assert "standard output" in done.stderr
    assert program.json("show", "a.h5")["status"] == "complete"


def test_a_reader_that_has_left_is_no_fault(program):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([program.path, "models"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_what_was_found(program, number):
    run = subprocess.Popen([program.path, *STREAMING, "-o", "a.h5", "-q"], cwd=program.folder,
                           stderr=subprocess.PIPE, text=True,
                           preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
    while run.poll() is None and not names(program):
        time.sleep(0.002)
    run.send_signal(number)
    run.send_signal(number)
    assert "interrupted" in run.communicate()[1] and run.returncode == 1
    assert names(program) == ["a.h5"]
    done = program.run("show", "a.h5", "--json")
    assert json.loads(done.stdout)["status"] == "incomplete" and "incomplete" in done.stderr


def test_a_terminal_gets_a_bar_that_is_wiped(program):
    ours, theirs = pty.openpty()
    run = subprocess.Popen([program.path, *ENDLESS], cwd=program.folder, stderr=theirs,
                           stdout=subprocess.DEVNULL, env={**os.environ, "TERM": "xterm"})
    os.close(theirs)
    seen = b""
    while b"%" not in seen:
        seen += os.read(ours, 1000)
    run.terminate()
    while b"interrupted" not in seen:
        seen += os.read(ours, 1000)
    run.wait()
    os.close(ours)
    assert b"\r\x1b[Kbifex: " in seen


@pytest.mark.parametrize("analysis, headings", [
    (["diagram", "--vary", "r0=1:2"], "branch,kind,label,type,r0,type_,run,unstable,r0_"),
    (["equilibria"], "equilibrium,label,type,run,unstable,r0,root_re,root_im"),
    (["simulate"], "run,t,type,run_,run__"),
])
def test_csv_headings_differ_whatever_the_model_calls_things(program, analysis, headings):
    model = program.write("#: infected type\npar r0=0.5\ntype'=type*(r0/4*run-1)\nrun'=1-run\n"
                          "aux run=2*run")
    program.run(*analysis, model, "-o", "a.h5")
    assert program.run("export", "a.h5").stdout.splitlines()[0] == headings


@pytest.mark.parametrize("words", ["diagram dubey --vary alpha=0.001:0.2 --at alpha=0.06",
                                   "curves kaddar --vary tau=0:10 --vary beta=0.01:1"])
def test_a_file_is_the_same_for_any_number_of_threads(program, words):
    for threads in (1, 5):
        program.run(*words.split(), "--threads", threads, "-o", f"{threads}.h5")
    assert (program.folder / "1.h5").read_bytes() == (program.folder / "5.h5").read_bytes()
    assert "--threads" in program.run(*words.split(), "--threads", 0, status=2).stderr
