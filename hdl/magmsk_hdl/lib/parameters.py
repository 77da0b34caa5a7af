"""Checking a build parameter."""

from collections.abc import Sequence

from magmsk.errors import InputError


def checked(name: str, value: int, choices: Sequence[int]) -> int:
    if value not in choices:
        raise InputError(f"{name}: {value!r} is not one of {', '.join(map(str, choices))}")
    return value
