"""The failures that a user can act on. The command line shows them without a traceback."""

import importlib
from collections.abc import Iterable
from typing import Any

from .options import Option

#: When Ctrl-C ends a command that has nothing to save.
CTRL_C_EXIT_CODE = 130


class ChlordeckError(Exception):
    """Base of every error that chlordeck raises on purpose."""

    exit_code = 1

    def __init__(self, message: object = "", *options: Option) -> None:
        super().__init__(message)
        #: The option that is at fault, or those that would each answer the message's question.
        self.options = options


class InputError(ChlordeckError, ValueError):
    """A scenario, file or option is wrong. The message names it and gives the remedy."""

    exit_code = 2


class SetupError(ChlordeckError):
    """The installation lacks something. The message gives the command that fixes it."""

    exit_code = 3


class SolveError(ChlordeckError):
    """A realization could not be solved. The message names its inputs."""


class Interrupted(ChlordeckError):
    """A signal stopped the run. What was finished is saved and can be resumed."""

    exit_code = 75  # EX_TEMPFAIL of sysexits.h: try again


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest of `known`, or lists them."""
    import difflib

    names = list(known)
    close = difflib.get_close_matches(word.lower(), names, n=1)
    return f"Did you mean {close[0]}?" if close else f"Choose from: {', '.join(names)}."


def optional_library(name: str) -> Any:
    """Import a library that is no dependency, or say how to install it."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise SetupError(f"This needs {name}. Run: pip install {name}") from None
