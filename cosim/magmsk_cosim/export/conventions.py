"""The ways in which a right decoder's inner values may differ from the model's."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import inf

import numpy as np

from magmsk.arrays import Array
from magmsk.fec.qpp import qpp
from magmsk.fec.rsc import TURBO_RSC
from magmsk_cosim.bench.compare import UNKNOWN
from magmsk_cosim.export.inner_dump import ABSENT, Dump
from magmsk_cosim.export.inner_values import Kind, Sweep, Trace

_METRICS = (Kind.BRANCH_METRIC, Kind.PATH_METRIC)


@dataclass(frozen=True)
class Convention:
    """The defaults are the model's own."""

    kind: Kind
    first_step: int = 0  #: -1 if the start metrics come before the model's first step
    steps_cut: int = 0  #: from the end of each pass
    descending: bool = False
    deinterleaved: bool = False  #: a step stands for that bit of the block, in either half
    mirrored: bool = False  #: states have their bits in reverse order
    scale: int = 1
    bits: int = 1

    def steps(self, count: int) -> Array:
        """The steps of a pass, in the order in which the dump has them."""
        steps = np.arange(self.first_step, count - self.steps_cut)
        return steps[::-1] if self.descending else steps

    def arrange(self, rows: Array, steps: Array, shape: tuple[int, ...], pass_number: int) -> Array:
        """Rows of the dump, each at its step, in a table like the model's."""
        table, is_inside = np.full(shape, ABSENT), (steps >= 0) & (steps < shape[0])
        table[steps[is_inside]] = rows[is_inside]
        if self.deinterleaved and pass_number % 2:
            return table[qpp(len(table))]
        if self.mirrored:
            bits = shape[1].bit_length() - 1
            return table[:, np.arange(shape[1]).reshape([2] * bits).transpose().ravel()]
        return table

    def signed(self, words: Array) -> Array:
        half = 1 << self.bits - 1
        return (words + half) % (2 * half) - half

    def compare(self, ours: Array, theirs: Array) -> tuple[Array, Array]:
        """Which values of a pass can be compared, and which of those differ."""
        compared, is_unknown = (ours != inf) & (theirs != ABSENT), theirs == UNKNOWN
        if self.kind in _METRICS:
            # Only their differences within a step count, so a lone metric says nothing.
            compared &= is_unknown | (compared.sum(axis=1, keepdims=True) > 1)
            best = np.where(compared & ~is_unknown, ours, inf).argmin(axis=1, keepdims=True)
            ours, theirs = (each - np.take_along_axis(each, best, 1) for each in (ours, theirs))
            ours, theirs = ours * abs(self.scale), theirs * np.sign(self.scale) % (1 << self.bits)
        elif self.kind == Kind.LLR:
            theirs = self.signed(theirs)
        return compared, compared & (is_unknown | (ours != theirs))

    def explain(self, ours: Array, theirs: Array, trace: Trace) -> tuple[int, str]:
        """Of a step that differs: the first value that does, and both sides of it in words."""
        given = np.flatnonzero((ours != inf) & (theirs != ABSENT))
        if len(unknown := given[theirs[given] == UNKNOWN]):
            return unknown[0], "has x or z bits in the dump"
        if self.kind in _METRICS:
            return self._explain_metrics(ours, theirs, given, trace.value.column)
        at = self.compare(ours[None], theirs[None])[1].argmax().item()
        if self.kind == Kind.DECISION:
            return at, f"is {ours[at]:.0f} in the model, {theirs[at]} in the dump"
        both = (
            f"{v:.0f} ({v * trace.number.lsb:.6g})" for v in (ours[at], self.signed(theirs[at]))
        )
        return at, "is {} in the model, {} in the dump".format(*both)

    def _explain_metrics(
        self, ours: Array, theirs: Array, given: Array, index: str
    ) -> tuple[int, str]:
        # The offset that most values share is the dump's own, so one wrong value gets the blame.
        offsets = (theirs[given] - self.scale * ours[given]) % (1 << self.bits)
        sharing = (offsets[:, None] == offsets).sum(axis=1)
        chosen = np.lexsort((ours[given], -sharing))[0]
        base, wrong = given[chosen], given[offsets != offsets[chosen]]
        at = wrong[0] if len(wrong) else given[ours[given].argmax()]
        gap = ours[at] - ours[base]
        start = f"is {gap:.0f} in the model, "
        end = f", relative to {index} {base} (dumped as {theirs[at]:x} and {theirs[base]:x})"
        if not len(wrong):
            return at, f"{start}too much for the dump's {self.bits} bits{end}"
        error = self.signed(theirs[at] - theirs[base] - self.scale * gap) / self.scale
        return at, f"{start}{gap + error:.10g} in the dump{end}"

    def __str__(self) -> str:
        """What is not as in the model."""
        traits = {
            "with the start metrics": self.first_step < 0,
            "without step 0": self.first_step > 0,
            f"without the last {self.steps_cut} of a pass's steps": self.steps_cut,
            "last step first": self.descending,
            "deinterleaved": self.deinterleaved,
            "with the states' bits reversed": self.mirrored,
            "negated": self.scale < 0,
            "doubled": abs(self.scale) == 2,
        }
        return ", ".join(trait for trait, applies in traits.items() if applies)


def conventions(trace: Trace, dump: Dump) -> Iterator[Convention]:
    """Those that this dump might follow, the model's own first."""
    value, is_turbo = trace.value, bool(trace.decoder.pass_indices)
    is_in_order = dump.indexed is None
    first_steps, cuts = [0], [0]
    if is_in_order and value.kind == Kind.PATH_METRIC:
        first_steps.append(1 if is_turbo else -1)
        cuts += range(1, TURBO_RSC.memory + 2) if is_turbo else [1]
    elif is_in_order and value.kind == Kind.BRANCH_METRIC and is_turbo:
        cuts.append(TURBO_RSC.memory)

    def either(is_possible: bool) -> list[bool]:
        return [False, True] if is_possible else [False]

    may_descend = any(other.sweep == Sweep.BACKWARD for other in trace.decoder.values.values())
    for choices in product(
        first_steps,
        cuts,
        either(is_in_order and may_descend),
        either(is_turbo and value.kind == Kind.LLR),
        either(value.column == "state"),
        [1, -1, 2, -2] if value.kind in _METRICS else [1],
        [1] if value.kind == Kind.DECISION else dump.widths,
    ):
        yield Convention(value.kind, *choices)
