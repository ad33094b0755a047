"""Bifurcation analysis of ODE and delay models, from their text.

    import bifex
    diagram = bifex.Model("dubey").diagram(alpha=(0.001, 0.2))
    diagram.points.to_pandas()
    diagram.plot(y="I")
"""
from . import _library
from ._errors import Error, InputError
from ._model import Model, merge, verify
from ._result import Result, open

__all__ = ["Error", "InputError", "Model", "Result", "merge", "open", "verify"]


def __getattr__(name: str) -> str:
    """The version is the library's, which is loaded only when it is needed."""
    if name != "__version__":
        raise AttributeError(f"module 'bifex' has no attribute '{name}'")
    return str(_library.call("version"))
