#!/usr/bin/python3
"""Compares short trajectories of .ode files with those of `xppaut -silent`.

    scripts/compare_xppaut.py build/bifex [FILE.ode ...]

With no files it takes the examples of Debian's xppaut package. The exit status is 1 if a file that
both programs run gives different trajectories, unless it is listed here as differing by design.
"""
import argparse
import csv
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

EXAMPLES = Path("/usr/share/doc/xppaut/examples/ode")
ROWS = 20
# Of each variable's largest value. XPPAUT prints single precision, and steps over jumps blindly.
TOLERANCE = 1e-3
# XPPAUT's method and steps for each row, whatever the file asks for. The later ones are tried if
# the first is too coarse for a jump, or unstable.
ATTEMPTS = (("rk4", 500), ("rk4", 20000), ("cvode,tol=1e-10,atol=1e-12", 1))
HISTORY = "with init alone, XPPAUT's history is 0"
BY_DESIGN = {"dde.ode": HISTORY, "myret.ode": HISTORY}
CHAOTIC = {"toy_ok.ode": 3.0}  # the time to compare: later, any two tolerances disagree

Table = list[list[float]]


def option(text: str, name: str, default: float) -> float:
    values = re.findall(rf"(?im)^@.*\b{name}\w*=([-+.\de]+)", text)
    return float(values[-1]) if values else default


def run_xppaut(text: str, time: float, method: str, stride: int, folder: Path) -> Table:
    body = re.split(r"(?im)^d(?:one)?\s*$", text)[0]
    body = re.sub(r"(?im)^(set|only)\s(.*\\\n)*.*$", "", body)  # in a batch it would run the sets
    settings = (f"@ meth={method},total={time!r},dt={time / ROWS / stride!r},nout={stride}\n"
                "@ trans=0,bound=1e30,poimap=none,range=0,output=output.dat,maxstor=5000\n")
    (folder / "model.ode").write_text(f"{body}\n{settings}done\n", encoding="latin-1")
    subprocess.run(["xppaut", "model.ode", "-silent"], cwd=folder, capture_output=True,
                   stdin=subprocess.DEVNULL, timeout=120, check=False)
    output = folder / "output.dat"
    lines = output.read_text().splitlines() if output.exists() else []
    return [[float(cell) for cell in line.split()] for line in lines]


def worst_column(names: list[str], ours: Table, theirs: Table) -> tuple[float, str]:
    worst = (0.0, names[1])
    for k in range(1, len(names)):
        pairs = [(a[k], b[k]) for a, b in zip(ours, theirs)]
        size = max(max(abs(a), abs(b), 1e-9) for a, b in pairs)
        errors = [abs(a - b) / size for a, b in pairs]
        worst = max(worst, (max(e if e >= 0 else 1.0 for e in errors), names[k]))
    return worst


def compare(program: Path, path: Path, folder: Path) -> tuple[str, str]:
    text = path.read_text(encoding="latin-1")
    time = min(abs(option(text, "total", 20)), 100 * abs(option(text, "dt", 0.05)))
    time = CHAOTIC.get(path.name, time)
    done = subprocess.run([str(program), "simulate", str(path), "--time", repr(time), "--step",
                           repr(time / ROWS), "-o", "ours.h5", "--quiet"],
                          cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        cause = [line for line in done.stderr.splitlines() if "warning" not in line][0]
        return "refused" if done.returncode == 2 else "FAILS", cause.replace(f"{path.parent}/", "")
    subprocess.run([str(program), "export", "ours.h5", "-o", "ours.csv"], cwd=folder,
                   capture_output=True, check=True)
    header, *rows = csv.reader((folder / "ours.csv").read_text().splitlines())
    ours = [[float(cell or "nan") for cell in row[1:]] for row in rows]
    verdict = "skipped", "XPPAUT does not run it"
    for method, stride in ATTEMPTS:
        theirs = run_xppaut(text, time, method, stride, folder)
        if len(theirs) < ROWS:
            continue
        if len(theirs[0]) != len(ours[0]):
            return "DIFFERS", f"{len(ours[0])} columns against {len(theirs[0])}"
        error, name = worst_column(header[1:], ours, theirs)
        if error <= TOLERANCE:
            return "agrees", f"{error:.1e} in {name}"
        verdict = "DIFFERS", f"{error:.1e} in {name}"
    return verdict


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("files", type=Path, nargs="*")
    arguments = parser.parse_args()
    files = arguments.files or sorted(EXAMPLES.glob("*.ode"))
    if not files:
        parser.error(f"no examples in {EXAMPLES}: install xppaut, or name some files")
    counts: Counter[str] = Counter()
    for path in files:
        with tempfile.TemporaryDirectory() as folder:
            verdict, detail = compare(arguments.program.resolve(), path.resolve(), Path(folder))
        if verdict.isupper() and path.name in BY_DESIGN:
            verdict, detail = "by design", BY_DESIGN[path.name]
        counts[verdict] += 1
        print(f"{path.name:20} {verdict:10} {detail}", flush=True)
    print(", ".join(f"{count} {verdict}" for verdict, count in sorted(counts.items())))
    return int(any(verdict.isupper() for verdict in counts))


if __name__ == "__main__":
    sys.exit(main())
