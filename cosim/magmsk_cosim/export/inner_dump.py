"""A user's dump of one inner value, as steps of unsigned words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from magmsk.arrays import Array
from magmsk.errors import InputError, unknown
from magmsk_cosim.bench.compare import UNKNOWN
from magmsk_cosim.export.inner_values import Kind, Trace

#: Stands for a value that the dump does not give.
ABSENT = UNKNOWN - 1
#: A word may have 64 bits, as a C integer does, but only so many of them count.
_BITS, _WORD_BITS = 32, 64
#: Each line's place in the file and its words, of which one with x or z bits is None.
Lines = Iterable[tuple[str, list[int | None]]]


@dataclass(frozen=True)
class Dump:
    #: (steps, values of a step)
    steps: Array
    #: If the dump gives indices: for each burst and pass, its steps' numbers and rows in `steps`.
    indexed: dict[tuple[int, int], dict[int, int]] | None = None

    @property
    def widths(self) -> list[int]:
        """Hex tells no width. Either the highest bit in use is a sign, or it is not."""
        words = self.steps[self.steps >= 0]
        top = max(int(words.max(initial=0)).bit_length(), 1)
        magnitudes = np.minimum(words, (1 << top) - 1 - words)
        return [int(magnitudes.max(initial=0)).bit_length() + 1, top + 1]


def read_dump(lines: Lines, trace: Trace, fields: Sequence[str], packed: int | None) -> Dump:
    """`fields` names the indices that start a line. `packed` is the width of packed values."""
    names, lines = _index_names(trace, fields), list(lines)
    dumped = [words[len(names) :] for _, words in lines]
    if not any(dumped):
        raise InputError("it holds no values")
    values = _unpacked(dumped, 1 if trace.value.kind == Kind.DECISION else packed)
    per_step = trace.value.per_step
    if not names:
        flat = [value for line in values for value in line]
        return Dump(np.array(flat + [ABSENT] * (-len(flat) % per_step)).reshape(-1, per_step))

    steps: list[list[int]] = []
    indexed: dict[tuple[int, int], dict[int, int]] = {}
    for (place, words), line in zip(lines, values, strict=True):
        at = {name: word for name, word in zip(names, words, strict=False) if word is not None}
        if len(at) < len(names) or not line or at.get("half", 0) > 1:
            raise InputError(
                f"{place}: it must have {', '.join(names)}, which count from 0, and then a value"
            )
        key = at.get("burst", 0), 2 * at.get("iteration", 0) + at.get("half", 0)
        row = indexed.setdefault(key, {}).setdefault(at["step"], len(steps))
        if row == len(steps):
            steps.append([ABSENT] * per_step)
        first = at.get(trace.value.column, per_step - steps[row].count(ABSENT))
        if steps[row][first : first + len(line)] != [ABSENT] * len(line):
            raise InputError(
                f"{place}: step {at['step']} has no room for these values; a step has "
                f"{per_step}, and the indices are {', '.join(trace.indices)}"
            )
        steps[row][first : first + len(line)] = line
    return Dump(np.array(steps), indexed)


def _index_names(trace: Trace, fields: Sequence[str]) -> Sequence[str]:
    for name in fields:
        if name not in (*trace.indices, "value"):
            raise unknown("field", name, [*trace.indices, "value"])
    names = fields[:-1]
    is_whole = len(set(fields)) == len(fields) and (not names or "step" in names)
    if fields and not (is_whole and fields[-1] == "value"):
        raise InputError("give each field once, with step among them and value last")
    return names


def _unpacked(lines: list[list[int | None]], bits: int | None) -> list[list[int]]:
    """A word wider than `bits` holds a power of two of such values, the first lowest."""
    top = max(max(filter(None, line), default=0) for line in lines).bit_length()
    if bits is None or top <= bits:
        if top > _WORD_BITS:
            raise InputError(
                f"it has words of {top} bits; if they are packed, give a value's width"
            )
        bits, count = _BITS, 1
    else:
        count = 1 << ((top - 1) // bits).bit_length()
    shifts, mask = range(0, count * bits, bits), (1 << min(bits, _BITS)) - 1
    return [
        [UNKNOWN if word is None else word >> shift & mask for word in line for shift in shifts]
        for line in lines
    ]
