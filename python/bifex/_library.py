"""libbifex through ctypes: include/bifex/bifex.h, and nothing numerical."""
from __future__ import annotations

import ctypes
import functools
import os
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any, Optional, Union

import numpy as np

from ._errors import Error, InputError

OK, FAILED, BAD_INPUT, NO_MEMORY, CANCELLED, INCOMPLETE = range(6)
ABSENT, RECORD, LIST, TABLE, REALS, INTEGERS, STRINGS = range(7)

FileName = Union[str, "os.PathLike[str]"]
_Cancel = ctypes.CFUNCTYPE(c_int, c_void_p)
_Out = POINTER(c_void_p)
_SIGNATURES: dict[str, tuple[Any, ...]] = {  # the result, then the arguments
    "version": (c_char_p,),
    "error": (c_char_p,),
    "model_load": (c_int, _Out, c_char_p),
    "model_read": (c_int, _Out, c_char_p, c_char_p, c_size_t),
    "model_set": (c_int, c_void_p, c_char_p),
    "model_preset": (c_int, c_void_p, c_char_p),
    "model_describe": (c_int, _Out, c_void_p),
    "model_free": (None, c_void_p),
    "run": (c_int, _Out, c_void_p, c_char_p, POINTER(c_char_p), c_void_p, _Cancel, c_void_p),
    "result_open": (c_int, _Out, c_char_p),
    "result_save": (c_int, c_void_p, c_char_p),
    "result_file": (c_char_p, c_void_p),
    "result_free": (None, c_void_p),
    "result_view": (c_int, POINTER(c_char_p), c_void_p, c_char_p),
    "result_kind": (c_int, c_void_p, c_char_p),
    "result_child": (c_char_p, c_void_p, c_char_p, c_size_t),
    "result_shape": (POINTER(c_size_t), POINTER(c_size_t), c_void_p, c_char_p),
    "result_numbers": (POINTER(c_double), POINTER(c_size_t), c_void_p, c_char_p),
    "result_string": (c_char_p, c_void_p, c_char_p, c_size_t),
}


@functools.lru_cache(maxsize=None)
def _functions() -> dict[str, Any]:
    """The library is inside the package in a wheel, and linked beside it in CMake's trees."""
    package = Path(__file__).parent
    places = (folder / "libbifex.so" for folder in (package, package.parent))
    path = next((str(place) for place in places if place.exists()), None)
    if path is None:
        raise Error(f"libbifex.so is missing from {package}; install the package with pip, or "
                    "run scripts/build.sh and put build/python on PYTHONPATH")
    try:
        library = ctypes.CDLL(path)
    except OSError as error:
        raise Error(f"{path} cannot be loaded: {error}; install what it lacks") from error
    functions = {name: getattr(library, "bifex_" + name) for name in _SIGNATURES}
    for name, (result, *arguments) in _SIGNATURES.items():
        functions[name].restype, functions[name].argtypes = result, arguments
    return functions


def encode(text: FileName) -> bytes:
    encoded = os.fspath(text).encode(errors="surrogateescape")
    if b"\0" in encoded:
        raise InputError(f"{text!r} holds a NUL character; remove it")
    return encoded


def call(name: str, *arguments: Any) -> Any:
    """Text goes in and comes out as str."""
    result = _functions()[name](*(encode(each) if isinstance(each, (str, os.PathLike)) else each
                                  for each in arguments))
    return result.decode(errors="surrogateescape") if isinstance(result, bytes) else result


def failure(status: int) -> Optional[Exception]:
    """To be asked on the thread that got the status."""
    if status in (OK, INCOMPLETE):
        return None
    kind: type[Exception] = {BAD_INPUT: InputError, NO_MEMORY: MemoryError}.get(status, Error)
    return kind(call("error"))


def checked(name: str, *arguments: Any) -> None:
    error = failure(call(name, *arguments))
    if error:
        raise error


class Handle:
    """Owns a model or a result; ctypes passes it as its pointer."""

    def __init__(self, pointer: c_void_p, kind: str) -> None:
        self._as_parameter_ = pointer
        self.lock = threading.Lock()
        weakref.finalize(self, call, kind + "_free", pointer).atexit = False


def make(kind: str, function: str, *arguments: Any) -> Handle:
    pointer = c_void_p()
    checked(function, byref(pointer), *arguments)
    return Handle(pointer, kind)


def _interruptibly(work: Callable[[Any], Any]) -> Any:
    """Python raises KeyboardInterrupt only between its own steps on the main thread, and would
    lose one raised in a callback. So another thread computes, while this one waits."""
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(work, _Cancel(lambda _: stop.is_set())).result()
        finally:
            stop.set()


def run(model: Optional[Handle], analysis: str, options: Sequence[tuple[str, str]]
        ) -> tuple[Optional[Handle], Optional[Exception]]:
    """What was found, and what went wrong; there may be both."""
    words = (c_char_p * (2 * len(options) + 1))(*(encode(w) for pair in options for w in pair))

    def work(cancel: Any) -> tuple[Optional[Handle], Optional[Exception]]:
        pointer = c_void_p()
        status = call("run", byref(pointer), model, analysis, words, None, cancel, None)
        return Handle(pointer, "result") if pointer else None, failure(status)

    result, error = _interruptibly(work)
    return result, error


def view(result: Handle, name: str) -> str:
    text = c_char_p()
    with result.lock:  # the text lasts only until the next view
        checked("result_view", byref(text), result, name)
        return (text.value or b"").decode(errors="replace")


class Node(Mapping[str, Any]):
    """A group of a result, as a tree. Arrays are copied out when asked for."""

    def __init__(self, result: Handle, path: str = "") -> None:
        self.result, self.path = result, path
        self.kind: int = call("result_kind", result, path)

    def _listed(self, function: str, path: str) -> Iterator[str]:
        index = 0
        while (name := call(function, self.result, path, index)) is not None:
            yield name
            index += 1

    def _path(self, name: object) -> str:
        return f"{self.path}/{name}".strip("/")

    def __contains__(self, name: object) -> bool:
        return bool(call("result_kind", self.result, self._path(name)) != ABSENT)

    def __getitem__(self, name: str) -> Any:
        path = self._path(name)
        kind = call("result_kind", self.result, path)
        if kind == ABSENT:
            raise KeyError(name)
        if kind in (RECORD, LIST, TABLE):
            return Node(self.result, path)
        rank, count = c_size_t(), c_size_t()
        lengths = call("result_shape", byref(rank), self.result, path)
        if kind == STRINGS:
            values = np.array(list(self._listed("result_string", path)), dtype=object)
        else:
            numbers = call("result_numbers", byref(count), self.result, path)
            if not numbers and 0 not in lengths[:rank.value]:
                raise Error(f"{path} cannot be read: its file is damaged, or memory has run out")
            lent = np.ctypeslib.as_array(numbers, [count.value]) if count.value else np.empty(0)
            values = lent.astype(float if kind == REALS else int)
        return values.reshape(lengths[:rank.value]) if rank.value else values.item()

    def __iter__(self) -> Iterator[str]:
        return self._listed("result_child", self.path)

    def __len__(self) -> int:
        return sum(1 for _ in self)
