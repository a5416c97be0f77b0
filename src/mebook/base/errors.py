"""The errors that reach users, and the wording that goes with them."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A mistake in the input. The message names the cause, one problem a line."""


class RunError(RuntimeError):
    """Work that failed though the input was sound: a cell, a page or a download."""


class ConvergenceWarning(UserWarning):
    """An iterative fit reached its limit of steps."""


def refuse(problems: Iterable[str]) -> None:
    """Raise one `InputError` that lists all problems, if there are any."""
    if lines := list(dict.fromkeys(problems)):
        raise InputError("\n".join(lines))


def unknown(kind: str, name: str, choices: Iterable[str]) -> str:
    """Say that `name` is none of `choices`, and suggest the nearest."""
    options = list(choices)
    lowered = {option.lower(): option for option in options}
    if close := get_close_matches(name.lower(), lowered, n=1):
        return f"Unknown {kind} {name!r}. Did you mean {lowered[close[0]]!r}?"
    return f"Unknown {kind} {name!r}. Choose from: {', '.join(options)}."
