"""Keeping a fault in a redraw from taking the window down."""

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])


def guarded(method: Method) -> Method:
    """For a method that Qt calls, such as `paintEvent`: an error goes to the exception hook at once.

    PySide would leave it pending while Qt goes on to call other methods, and that can crash the process.
    """

    @functools.wraps(method)
    def call(*arguments: Any) -> Any:
        try:
            return method(*arguments)
        except Exception as error:
            sys.excepthook(type(error), error, error.__traceback__)

    return cast(Method, call)
