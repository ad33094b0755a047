"""Models and their analyses. Arguments become the options of the command line, which the library
alone reads and checks."""
from __future__ import annotations

import numbers
import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Optional, Union

import numpy as np

from . import _library
from ._errors import Error, InputError
from ._library import FileName, Handle, Node
from ._result import Result, open
from ._tree import strings

Number = Union[float, str]  # a str is a formula of numbers, such as "1/70"
Values = Mapping[str, Number]
Setting = Union[Number, Sequence[Number]]  # a value, or a range (low, high)
States = Union[Values, Iterable[Values]]
Words = list[tuple[str, str]]


def _number(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    raise InputError(f"{value!r} is not a number")


def _is_number(value: object) -> bool:
    return isinstance(value, str) or not np.iterable(value)


def _listed(values: Any) -> str:
    return _number(values) if _is_number(values) else ",".join(map(_number, values))


def _assignments(values: Values) -> str:
    return ",".join(f"{name}={_number(value)}" for name, value in values.items())


def _values(settings: Optional[Values], more: Values) -> Words:
    return [("set", _assignments({name: value}))
            for name, value in {**(settings or {}), **more}.items()]


def _states(init: States) -> Words:
    return [("init", _assignments(state))
            for state in ([init] if isinstance(init, Mapping) else init)]


def _axis(name: str, values: Any) -> tuple[str, str]:
    """Elsewhere a tuple is a range, so (0, 1, 50) must not quietly become three values."""
    if isinstance(values, tuple):
        raise InputError(f'{name}: give the values as a list or an array, or as "LO:HI:N"')
    return "grid", f"{name}={_listed(values)}"


def _settings(settings: Optional[Mapping[str, Any]], more: Mapping[str, Any]) -> Words:
    """A number sets a parameter for this run, and a pair varies it."""
    words = []
    for name, value in {**(settings or {}), **more}.items():
        if _is_number(value):
            words += _values(None, {name: value})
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
    result = open(file) if file and os.path.isfile(file) else Result(handle) if handle else None
    if isinstance(error, Error):
        error.result = result
    if error or result is None:
        raise error or Error(f"{analysis} gave no result")
    for warning in result.warnings:
        warnings.warn(warning, RuntimeWarning, stacklevel=3)
    return result


class Model:
    """A model in the .ode language: a bundled one's name, a path, or its text.

    Every analysis takes parameters as keywords: a=2 sets one for that run, and alpha=(0.001, 0.2)
    varies it. `init` is a state, as a dict, or a list of them: guesses at equilibria, or where
    simulations start. `output` names an HDF5 file to write, and `options` holds any further
    options of the command line, as in {"name": value}.
    """

    __module__ = "bifex"

    def __init__(self, source: FileName, *, preset: Optional[str] = None) -> None:
        if isinstance(source, str) and re.search(r"\n|('|/dt)\s*=", source):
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

    @property
    def presets(self) -> list[str]:
        return list(self._about["presets"])

    def __repr__(self) -> str:
        return f"<bifex.Model {self._state[0]!r} of {', '.join(self.variables)}>"

    def _keywords(self, **options: object) -> Words:
        """The options of an analysis. One that could as well mean a parameter is refused."""
        words = _given(**options)
        for name in (word.replace("-", "_") for word, _ in words):
            if name in self._about.get("parameters", ()):
                raise InputError(f"'{name}' is both an option and a parameter of this model; set "
                                 f"the parameter in the dict of settings, {{'{name}': ...}}, or "
                                 f"the option with options={{'{name}': ...}}")
        return words

    def diagram(self, settings: Optional[Mapping[str, Setting]] = None, /, *,
                at: Union[Number, Iterable[Number], None] = None, cycles: bool = True,
                max_period: Optional[Number] = None, doublings: Optional[int] = None,
                prove: bool = False, sensitivity: bool = False, init: States = (),
                output: Optional[FileName] = None, options: Optional[Mapping[str, object]] = None,
                **more: Setting) -> Result:
        """The bifurcation diagram in one parameter: model.diagram(alpha=(0.001, 0.2)).
        `at` gives values of it at which to list every state."""
        words = _settings(settings, more) + _states(init)
        if values := "" if at is None else _listed(at):
            words += [("at", f"{text.partition('=')[0]}={values}")
                      for name, text in words if name == "vary"]
        words += self._keywords(no_cycles=not cycles, max_period=max_period, doublings=doublings,
                                prove=bool(prove), sensitivity=bool(sensitivity), output=output)
        return _run(self._handle, "diagram", words, options)

    def curves(self, settings: Optional[Mapping[str, Setting]] = None, /, *, init: States = (),
               output: Optional[FileName] = None, options: Optional[Mapping[str, object]] = None,
               **more: Setting) -> Result:
        """The map in two parameters: model.curves(alpha=(0.001, 0.2), a=(0, 4))."""
        words = _settings(settings, more) + _states(init) + self._keywords(output=output)
        return _run(self._handle, "curves", words, options)

    def equilibria(self, settings: Optional[Values] = None, /, *, init: States = (),
                   output: Optional[FileName] = None,
                   options: Optional[Mapping[str, object]] = None, **more: Number) -> Result:
        """The equilibria, their stability and R0."""
        words = _values(settings, more) + _states(init) + self._keywords(output=output)
        return _run(self._handle, "equilibria", words, options)

    def roots(self, settings: Optional[Values] = None, /, *, right_of: Optional[Number] = None,
              init: States = (), output: Optional[FileName] = None,
              options: Optional[Mapping[str, object]] = None, **more: Number) -> Result:
        """The characteristic roots of each equilibrium."""
        words = _values(settings, more) + _states(init)
        words += self._keywords(right_of=right_of, output=output)
        return _run(self._handle, "roots", words, options)

    def simulate(self, time: Optional[Number] = None, settings: Optional[Values] = None, *,
                 transient: Optional[Number] = None, init: States = (), lyapunov: bool = False,
                 step: Optional[Number] = None, tolerance: Optional[Number] = None,
                 output: Optional[FileName] = None,
                 options: Optional[Mapping[str, object]] = None, **more: Number) -> Result:
        """A solution over the given time, or one for each of several initial states in `init`."""
        words = _values(settings, more) + _states(init) + _given(time=time)
        words += self._keywords(transient=transient, lyapunov=bool(lyapunov), step=step,
                                tolerance=tolerance, output=output)
        return _run(self._handle, "simulate", words, options)

    def sweep(self, grid: Optional[Mapping[str, Union[str, Iterable[Number]]]] = None,
              settings: Optional[Mapping[str, Setting]] = None, *,
              table: Optional[FileName] = None, time: Optional[Number] = None,
              transient: Optional[Number] = None, tolerance: Optional[Number] = None,
              lyapunov: bool = True, thorough: bool = False, init: States = (),
              threads: Optional[int] = None, shard: Optional[tuple[int, int]] = None,
              resume: bool = False, output: Optional[FileName] = None,
              options: Optional[Mapping[str, object]] = None, **more: Setting) -> Result:
        """An analysis in each cell of a grid, such as {"a": [1, 2], "b": "0:1:50"}, or for each
        row of a CSV table: equilibria, critical values if a parameter is varied, or with `time`
        a simulation."""
        words = [_axis(name, values) for name, values in (grid or {}).items()]
        words += _settings(settings, more) + _states(init)
        words += self._keywords(table=table, time=time, transient=transient, tolerance=tolerance,
                                no_lyapunov=not lyapunov, thorough=bool(thorough),
                                threads=threads, resume=bool(resume),
                                shard=shard and "/".join(map(_number, shard)), output=output)
        return _run(self._handle, "sweep", words, options)


def _files(files: Iterable[FileName]) -> Words:
    return [("file", os.fspath(file)) for file in files]


def merge(files: Union[FileName, Iterable[FileName]], output: Optional[FileName] = None) -> Result:
    """Joins the shards of a sweep."""
    words = _files([files] if isinstance(files, (str, os.PathLike)) else files)
    return _run(None, "merge", words + _given(output=output), None)


def verify(*files: FileName, only: Union[str, Iterable[str], None] = None,
           output: Optional[FileName] = None) -> Result:
    """Checks the claims in the files, or else the bundled ones. `only` picks some by name, as in
    ["dubey-hopf", "zhang-*"]."""
    words = _files(files) + _given(only=None if only is None else _listed(only), output=output)
    return _run(None, "verify", words, None)
