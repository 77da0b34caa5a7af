"""The errors that users are meant to see."""

import math
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from numbers import Integral, Real
from typing import cast

#: Takes one line about something that was wrong but could be read past.
Warn = Callable[[str], None]


class InputError(ValueError):
    """A file, option or argument cannot be used. The message is one line and names the cause."""


class ToolError(RuntimeError):
    """A tool is missing or failed. Neither the input nor the comparison is at fault."""


class ClosedPipe(BrokenPipeError):
    """Whoever read the output has gone, as `head` does."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest one as a hint."""
    choices = list(choices)
    nearest = get_close_matches(str(name).lower(), choices, n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(choices)}"
    return InputError(f"unknown {kind} {name!r}; {hint}")


def listed(names: Iterable[str]) -> list[str]:
    """Names from a list, or from one string with commas or spaces between them."""
    return names.replace(",", " ").split() if isinstance(names, str) else list(names)


def check_range(name: str, value: object, least: float, most: float) -> None:
    if not (isinstance(value, Real) and least <= cast(float, value) <= most):
        allowed = f"at least {least:g}" if most == math.inf else f"{least:g} to {most:.10g}"
        raise InputError(f"{name} must be {allowed}, not {value!r}")


def whole(name: str, value: float) -> int:
    """Takes 1e6 and NumPy's integers too."""
    if not (isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(value)
