"""Rate-1/2 recursive systematic convolutional codes: the building block of both codes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array, kernel


class Branch(NamedTuple):
    """A transition of the trellis, between two states."""

    start: int
    end: int
    input: int
    parity: int


@dataclass(frozen=True)
class Rsc:
    """A code given by two polynomials whose most significant bit is the current one.

    The state is a shift register with the newest bit lowest. A *branch* is the register with the
    new bit shifted in: it leaves state `branch >> 1` and enters state `branch % states`.
    """

    feedback: int
    feedforward: int

    @property
    def memory(self) -> int:
        return self.feedback.bit_length() - 1

    @property
    def states(self) -> int:
        return 1 << self.memory

    @property
    def systematic_taps(self) -> int:
        """The bits of a branch whose XOR is the input bit."""
        return self._taps(self.feedback)

    @property
    def parity_taps(self) -> int:
        """The bits of a branch whose XOR is the parity bit."""
        return self._taps(self.feedforward)

    def _taps(self, polynomial: int) -> int:
        return int(f"{polynomial:0{self.memory + 1}b}"[::-1], 2)

    @cached_property
    def labels(self) -> Array:
        """For each branch, 2 * input bit + parity bit."""
        branches = np.arange(2 * self.states)
        systematic = np.bitwise_count(branches & self.systematic_taps) & 1
        return 2 * systematic + (np.bitwise_count(branches & self.parity_taps) & 1)

    @cached_property
    def branches(self) -> list[Branch]:
        labels = enumerate(self.labels.tolist())
        return [Branch(n >> 1, n % self.states, label >> 1, label & 1) for n, label in labels]

    @cached_property
    def entering(self) -> list[list[Branch]]:
        """For each state, the two branches into it, from the lower state first."""
        return [self.branches[state :: self.states] for state in range(self.states)]

    @cached_property
    def entering_backward(self) -> list[list[Branch]]:
        """The same with time reversed, so that `start` and `end` change places."""
        reverse = [branch._replace(start=branch.end, end=branch.start) for branch in self.branches]
        return [reverse[2 * state : 2 * state + 2] for state in range(self.states)]

    def encode(self, bits: Array) -> Array:
        """From (batch, n) bits to (batch, 2, n + memory): input and parity, ending in state 0."""
        return shifted_through(np.ascontiguousarray(bits, np.uint8), self.labels, self.memory)


@kernel
def shifted_through(bits: Array, labels: Array, memory: int) -> Array:
    """`Rsc.encode`, for kernels."""
    coded = np.empty((len(bits), 2, bits.shape[1] + memory), np.uint8)
    state_mask = len(labels) // 2 - 1
    states = np.zeros(len(bits), np.int64)
    # Rows are independent, so taking a few at each step hides the latency of the table look-ups.
    for first in range(0, len(bits), 8):
        for step in range(coded.shape[2]):
            for row in range(first, min(first + 8, len(bits))):
                branch = states[row] << 1
                if step < bits.shape[1]:
                    branch |= (labels[branch] >> 1) ^ bits[row, step]
                coded[row, 0, step] = labels[branch] >> 1
                coded[row, 1, step] = labels[branch] & 1
                states[row] = branch & state_mask
    return coded


TURBO_RSC = Rsc(0o13, 0o15)
CONV_RSC = Rsc(0o753, 0o561)
