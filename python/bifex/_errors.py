"""The exceptions of the package."""
from __future__ import annotations

from typing import TYPE_CHECKING, Optional

if TYPE_CHECKING:
    from ._result import Result


class Error(Exception):
    """A computation failed. The message is the library's; `result` is what was found, if any."""

    __module__ = "bifex"
    result: Optional[Result] = None

    def __reduce__(self) -> tuple[type[Error], tuple[object, ...]]:
        return type(self), self.args  # a result cannot cross to another process


class InputError(Error, ValueError):
    """A model, an option or a file is at fault; the message gives place, cause and way out."""

    __module__ = "bifex"
