"""Models and their analyses. Arguments become the options of the command line, which the library
alone reads and checks."""
from __future__ import annotations

import numbers
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Optional, Union

from . import _library
from ._errors import Error, InputError
from ._library import FileName, Handle, Node
from ._result import Result, open
from ._tree import strings

Number = Union[float, str]  # a str is a formula of numbers, such as "1/70"
Values = Mapping[str, Number]
Setting = Union[Number, Sequence[Number]]  # a value, or a range (low, high)
Words = list[tuple[str, str]]


def _number(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    raise InputError(f"{value!r} is not a number")


def _is_number(value: object) -> bool:
    return isinstance(value, str) or not isinstance(value, Iterable)


def _listed(values: Any) -> str:
    return _number(values) if _is_number(values) else ",".join(map(_number, values))


def _assignments(values: Values) -> str:
    return ",".join(f"{name}={_number(value)}" for name, value in values.items())


def _settings(settings: Mapping[str, Any]) -> Words:
    """A number sets a parameter for this run, and a pair varies it."""
    words = []
    for name, value in settings.items():
        if _is_number(value):
            words.append(("set", _assignments({name: value})))
        elif len(ends := list(value)) == 2:
            words.append(("vary", f"{name}={_number(ends[0])}:{_number(ends[1])}"))
        else:
            raise InputError(f"{name}: give one value, or a range as (low, high)")
    return words


def _given(**options: object) -> Words:
    """Leaves out None and False; True is a flag."""
    return [(name.replace("_", "-"), "" if value is True else
             os.fspath(value) if isinstance(value, os.PathLike) else _number(value))
            for name, value in options.items() if value is not None and value is not False]


def _run(model: Optional[Handle], analysis: str, words: Words,
         options: Optional[Mapping[str, object]]) -> Result:
    words = words + _given(**(options or {}))
    handle, error = _library.run(model, analysis, words)
    file = handle and _library.call("result_file", handle)
    # Long arrays go straight to the file, so that is the whole result.
    result = open(file) if file else Result(handle) if handle else None
    if isinstance(error, Error):
        error.result = result
    if error or result is None:
        raise error or Error(f"{analysis} gave no result")
    for warning in result.warnings:
        warnings.warn(warning, RuntimeWarning, stacklevel=3)
    return result


class Model:
    """A model in the .ode language: a bundled one's name, a path, or text of several lines.

    Every analysis takes parameters as keywords: a=2 sets one for that run, and alpha=(0.001, 0.2)
    varies it. `output` names an HDF5 file to write, and `options` holds any further options of
    the command line, as in {"name": value}.
    """

    __module__ = "bifex"

    def __init__(self, source: FileName, *, preset: Optional[str] = None) -> None:
        if isinstance(source, str) and "\n" in source:
            self.__setstate__(("model", source, preset, {}))
        else:
            loaded = _library.make("model", "model_load", source)
            about = Node(_library.make("result", "model_describe", loaded))["model"]
            self.__setstate__((about["name"], about["text"], preset, {}))

    @classmethod
    def from_text(cls, text: str, *, name: str = "model", preset: Optional[str] = None) -> Model:
        """`name` stands for the text in messages."""
        model = cls.__new__(cls)
        model.__setstate__((name, text, preset, {}))
        return model

    def __getstate__(self) -> tuple[str, str, Optional[str], Values]:
        return self._state

    def __setstate__(self, state: tuple[str, str, Optional[str], Values]) -> None:
        """A change makes a new handle, so that it cannot disturb a run on another thread."""
        name, text, preset, values = state
        source = text.encode(errors="surrogateescape")
        handle = _library.make("model", "model_read", name, source, len(source))
        if preset is not None:
            _library.checked("model_preset", handle, preset)
        if values:
            _library.checked("model_set", handle, _assignments(values))
        self._about = Node(_library.make("result", "model_describe", handle))
        self._state, self._handle = state, handle

    def set(self, values: Optional[Values] = None, /, **more: Number) -> Model:
        """Changes parameters and initial values from now on, and returns this model."""
        name, text, preset, old = self._state
        new = {**(values or {}), **more}
        kept = {key: value for key, value in old.items() if key not in new}
        self.__setstate__((name, text, preset, {**kept, **new}))
        return self

    @property
    def text(self) -> str:
        return self._state[1]

    @property
    def variables(self) -> list[str]:
        return strings(self._about, "model", "variables")

    @property
    def parameters(self) -> dict[str, float]:
        """A copy; set() changes them."""
        return dict(self._about.get("parameters", {}))

    @property
    def initial(self) -> dict[str, float]:
        return dict(self._about["initial"])

    def __repr__(self) -> str:
        return f"<bifex.Model {self._state[0]!r} of {', '.join(self.variables)}>"

    def diagram(self, settings: Optional[Mapping[str, Setting]] = None, /, *,
                at: Union[Number, Iterable[Number], None] = None, cycles: bool = True,
                max_period: Optional[Number] = None, prove: bool = False,
                sensitivity: bool = False, output: Optional[FileName] = None,
                options: Optional[Mapping[str, object]] = None, **more: Setting) -> Result:
        """The bifurcation diagram in one parameter: model.diagram(alpha=(0.001, 0.2)).
        `at` gives values of it at which to list every state."""
        words = _settings({**(settings or {}), **more})
        if at is not None:
            words += [("at", f"{text.partition('=')[0]}={_listed(at)}")
                      for name, text in words if name == "vary"]
        words += _given(no_cycles=not cycles, max_period=max_period, prove=prove,
                        sensitivity=sensitivity, output=output)
        return _run(self._handle, "diagram", words, options)

    def curves(self, settings: Optional[Mapping[str, Setting]] = None, /, *,
               output: Optional[FileName] = None, options: Optional[Mapping[str, object]] = None,
               **more: Setting) -> Result:
        """The map in two parameters: model.curves(alpha=(0.001, 0.2), a=(0, 4))."""
        words = _settings({**(settings or {}), **more}) + _given(output=output)
        return _run(self._handle, "curves", words, options)

    def equilibria(self, settings: Optional[Values] = None, /, *,
                   output: Optional[FileName] = None,
                   options: Optional[Mapping[str, object]] = None, **more: Number) -> Result:
        """The equilibria, their stability and R0."""
        words = _settings({**(settings or {}), **more}) + _given(output=output)
        return _run(self._handle, "equilibria", words, options)

    def roots(self, settings: Optional[Values] = None, /, *, right_of: Optional[Number] = None,
              output: Optional[FileName] = None, options: Optional[Mapping[str, object]] = None,
              **more: Number) -> Result:
        """The characteristic roots of each equilibrium."""
        words = _settings({**(settings or {}), **more}) + _given(right_of=right_of, output=output)
        return _run(self._handle, "roots", words, options)

    def simulate(self, time: Optional[Number] = None, settings: Optional[Values] = None, *,
                 transient: Optional[Number] = None,
                 init: Union[Values, Iterable[Values]] = (), lyapunov: bool = False,
                 output: Optional[FileName] = None,
                 options: Optional[Mapping[str, object]] = None, **more: Number) -> Result:
        """A solution over the given time, or one for each of several initial states in `init`."""
        words = _settings({**(settings or {}), **more})
        words += [("init", _assignments(state))
                  for state in ([init] if isinstance(init, Mapping) else init)]
        words += _given(time=time, transient=transient, lyapunov=bool(lyapunov), output=output)
        return _run(self._handle, "simulate", words, options)

    def sweep(self, grid: Optional[Mapping[str, Union[str, Iterable[Number]]]] = None,
              settings: Optional[Mapping[str, Setting]] = None, *,
              table: Optional[FileName] = None, time: Optional[Number] = None,
              transient: Optional[Number] = None,
              threads: Optional[int] = None, shard: Optional[tuple[int, int]] = None,
              resume: bool = False, output: Optional[FileName] = None,
              options: Optional[Mapping[str, object]] = None, **more: Setting) -> Result:
        """An analysis in each cell of a grid, such as {"a": [1, 2], "b": "0:1:50"}, or for each
        row of a CSV table: equilibria, critical values if a parameter is varied, or with `time`
        a simulation."""
        words = [("grid", f"{name}={_listed(values)}") for name, values in (grid or {}).items()]
        words += _settings({**(settings or {}), **more})
        words += _given(table=table, time=time, transient=transient, threads=threads,
                        resume=bool(resume),
                        shard=shard and "/".join(map(_number, shard)), output=output)
        return _run(self._handle, "sweep", words, options)


def merge(files: Iterable[FileName], output: Optional[FileName] = None) -> Result:
    """Joins the shards of a sweep."""
    words = [("file", os.fspath(file)) for file in files] + _given(output=output)
    return _run(None, "merge", words, None)


def verify(*files: FileName, only: Optional[str] = None,
           output: Optional[FileName] = None) -> Result:
    """Checks the claims in the files, or else the bundled ones. `only` picks some by name, as in
    "dubey-hopf,zhang-*"."""
    words = [("file", os.fspath(file)) for file in files] + _given(only=only, output=output)
    return _run(None, "verify", words, None)
