"""The work of `bifex plot` and `--plot`: from an HDF5 file to a figure's file."""
from __future__ import annotations

import contextlib
import logging
import os
import signal
import sys
import warnings
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._tree import match_name, namesakes
from . import check, draw
from .options import Options, from_words
from .sweep_cut import further_names
from .text import printable

# Without dates, the same result gives the same bytes.
METADATA: dict[str, dict[str, None]] = {
    ".pdf": {"CreationDate": None}, ".svg": {"Date": None}, ".png": {}}
BUILT_IN_NAMES = ("t", "time", "period", "r0")
KINDS = ("variable", "aux", "parameter", "vary")
DRAWN_KINDS = {"diagram": ("variable", "vary"), "curves": ("vary",),
               "simulate": ("variable", "aux")}


def _destination(name: str) -> Path:
    if Path(name).suffix.lower() not in METADATA:
        raise InputError(f"{name}: a figure's name must end in {', '.join(METADATA)} or .html")
    path = Path(os.path.realpath(name))
    if name.endswith("/") or (os.path.exists(path) and not os.path.isfile(path)):
        raise InputError(f"{name}: is a folder or a device; name a file")
    if not os.path.isdir(path.parent):
        raise InputError(f"{name}: its folder does not exist; make it first")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"{name}: is write-protected; choose another name")
    try:
        path.exists()  # raises if the name is too long
        _temporary(path).touch(exist_ok=False)
        _temporary(path).unlink()
    except OSError as error:
        raise InputError(f"{name}: cannot be written: {error.strerror}") from error
    return path


def _temporary(path: Path) -> Path:
    return path.with_name(f".bifex-figure-{os.getpid()}.tmp")


def _save(figure: Any, path: Path, suffix: str) -> None:
    from . import style
    try:
        with open(_temporary(path), "xb") as file, style.applied():
            figure.savefig(file, format=suffix[1:], metadata=METADATA[suffix])
        os.replace(_temporary(path), path)
    finally:
        with contextlib.suppress(FileNotFoundError):
            _temporary(path).unlink()


def _draw_file(name: str, options: Options) -> Any:
    path = os.path.abspath(name)
    os.chdir("/")  # matplotlib would read its settings from the current folder
    os.environ["MPLBACKEND"] = "agg"
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    import matplotlib
    from . import hdf5
    matplotlib.rcdefaults()
    with hdf5.opened(path, name) as tree:
        try:
            return draw(tree, options)[0].figure
        except InputError:
            raise
        except (LookupError, OSError, TypeError, ValueError) as error:
            raise InputError(f"{name}: the result is damaged or lacks a part that the figure "
                             f"needs ({error}); run the analysis again") from error


def _drawable(analysis: str, words: list[tuple[str, str]]) -> list[str]:
    """The model's names that a figure of this analysis can have on an axis."""
    names = {kind: [name for word, name in words if word == kind] for kind in KINDS}
    varied = [name for text in names["vary"]
              for name in namesakes(text.partition("=")[0].strip(), names["parameter"])]
    names["vary"] = varied or names["parameter"]
    found = [name for kind in DRAWN_KINDS.get(analysis, KINDS) for name in names[kind]]
    return found + further_names(found) if analysis == "sweep" else found


def _act(action: str, figure: str, subject: str, words: list[tuple[str, str]]) -> None:
    path = _destination(figure)
    options = from_words(word for word in words if word[0] not in KINDS)
    if action == "draw":
        if os.path.realpath(subject) == str(path):
            raise InputError(f"{figure}: is the result itself; give the figure another name")
        _save(_draw_file(subject, options), path, Path(figure).suffix.lower())
        return
    check(subject, options)
    quantities = _drawable(subject, words)
    for name, value in [("x", options.x), ("z", options.z), *(("y", y) for y in options.y)]:
        if quantities and value is not None and value.lower() not in BUILT_IN_NAMES:
            match_name(value, quantities, "-" + name)


def main(arguments: list[str]) -> int:
    """The arguments are: check FIGURE ANALYSIS, or draw FIGURE RESULT; then names and values."""
    action, figure, subject, *rest = arguments
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.simplefilter("ignore")
    try:
        _act(action, figure, subject, list(zip(rest[::2], rest[1::2])))
    except InputError as error:
        print("bifex: " + printable(str(error)), file=sys.stderr)
        return 2
    except (OSError, MemoryError) as error:
        cause = getattr(error, "strerror", None) or str(error) or "out of memory"
        print("bifex: " + printable(f"cannot write {figure}: {cause}"), file=sys.stderr)
        return 1
    return 0
