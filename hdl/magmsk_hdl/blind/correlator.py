"""The burst finder's correlation with the preamble, for one frequency and polarity at a time.

Model: `magmsk.blind.burst_finder.preamble_scores`.
"""

from itertools import count

import numpy as np
from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib.memory import Memory

from magmsk.blind.burst_finder import ANGLES, BINS, SHARED_TAPS, cosines, template
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.config import Config
from magmsk.fixed import Format
from magmsk_hdl.blind.phasors import MAGNITUDE_CLOCKS, magnitude_in_eighths
from magmsk_hdl.lib.arithmetic import AS_LOGIC, register, rom

#: Every frequency bin in our modulator's polarity, and then in the inverted one.
HYPOTHESES = 2 * BINS
_ANGLE = Format.counting_to(ANGLES - 1)
#: A term's tap, and the phase that is expected there.
_Term = tuple[int, int]


def _lanes(turns: int) -> list[list[list[_Term]]]:
    """The terms of each lane: of the lanes that both preambles share, and of those of each."""
    terms = [(tap, expected) for tap, expected in np.transpose(template()).tolist()]
    groups = terms[:SHARED_TAPS], terms[SHARED_TAPS:PREAMBLE_SAMPLES], terms[PREAMBLE_SAMPLES:]
    return [[group[n : n + turns] for n in range(0, len(group), turns)] for group in groups]


class Correlator:
    """A hypothesis takes `turns` clocks, in each of which every lane gives one term of the sum."""

    def __init__(self, config: Config, lanes: int) -> None:
        self.config, self.unit = config, config.correlator.high
        self.turns = next(n for n in count(1) if sum(map(len, _lanes(n))) <= lanes)
        self._groups = _lanes(self.turns)
        self._tree_clocks = (len(self._groups[0]) - 1).bit_length()
        #: From a hypothesis's last turn to its score.
        self.clocks = 3 + self._tree_clocks + 2 + MAGNITUDE_CLOCKS + 1

    def score(
        self, m: Module, sectors: Value, has_phase: Value, hypothesis: Value, turn: Value
    ) -> Value:
        """The correlation's magnitude. The hypotheses must come in order, with no pause.

        The training sequence may start with 0 or with 1, and the better of the two preambles
        counts. `sectors` holds the samples' phases, the oldest lowest, and `has_phase` is 0 for a
        zero sample. They are read one and two clocks after `turn`.
        """
        is_first_bin = hypothesis[:-1] == 0
        address = Cat(turn, is_first_bin, hypothesis[-1])
        is_first_bin = register(m, "is_first_bin", is_first_bin)
        angle_turn = register(m, "angle_turn", turn) if len(turn) else turn
        vector_turn = register(m, "vector_turn", angle_turn) if len(turn) else turn
        vectors: list[list[Value]] = [[] for _ in self._groups]
        for group, lanes in enumerate(self._groups):
            for lane, terms in enumerate(lanes):
                name, taps = f"{group}_{lane}", [tap for tap, _ in terms]
                own = [sectors.word_select(tap, self.config.sector.width) for tap in taps]
                sector = Array(own)[angle_turn]
                angle = self._angle(m, name, terms, sector, address, is_first_bin)
                # A lane that has run out of terms gives zeros, as an Array does beyond its end.
                counts = Array(has_phase[tap] for tap in taps)[vector_turn]
                vectors[group].append(self._vector(m, name, angle, counts))

        is_continued = register(m, "is_continued", vector_turn.any(), self._tree_clocks + 2)
        i, q = (self._preamble_sums(m, rail, vectors, is_continued) for rail in range(2))
        ours, other = (magnitude_in_eighths(m, f"magnitude_{n}", i[n], q[n]) for n in range(2))
        return register(m, "score", Mux(other > ours, other, ours))

    def _angle(
        self,
        m: Module,
        name: str,
        terms: list[_Term],
        sector: Value,
        address: Value,
        is_first_bin: Value,
    ) -> Value:
        """A sample's phase less the expected one. From bin to bin, it falls by the term's tap."""
        taps, expected = np.transpose(terms)
        steps = np.zeros((2, 2, 1 << len(address) - 2), np.int64)
        steps[:, 0, : len(terms)] = -taps
        steps[:, 1, : len(terms)] = BINS // 2 * taps - np.outer([1, -1], expected)
        (step,) = rom(m, f"steps_{name}", steps % ANGLES, _ANGLE, address, attrs=AS_LOGIC)
        angle = Signal(_ANGLE.width, name=f"angle_{name}", reset_less=True)
        in_last_bin = register(m, f"earlier_{name}", angle, self.turns - 1)
        received = sector.shift_left(_ANGLE.width - self.config.sector.width)
        m.d.sync += angle.eq(Mux(is_first_bin, received, in_last_bin) + step)
        return angle

    def _vector(self, m: Module, name: str, angle: Value, counts: Value) -> Value:
        """I and Q of a unit vector, offset by `unit`: unsigned sums need no sign extension."""
        bits, parts = self.config.correlator.width, cosines(self.config) + self.unit
        entries = (parts | np.roll(parts, ANGLES // 4) << bits).tolist()
        # A table for each lane, because Yosys runs out of memory on one with a port for each.
        table = m.submodules[f"vectors_{name}"] = Memory(shape=2 * bits, depth=ANGLES, init=entries)
        port, zero = table.read_port(domain="comb"), self.unit | self.unit << bits
        m.d.comb += port.addr.eq(angle)
        # A Spartan-6 flip-flop can be set or cleared for free, but only to its initial value.
        vector = Signal(table.shape, name=f"vector_{name}", init=zero, reset_less=True)
        m.d.sync += vector.eq(Mux(counts, port.data, zero))
        return vector

    def _preamble_sums(
        self, m: Module, rail: int, vectors: list[list[Value]], is_continued: Value
    ) -> list[Value]:
        """One rail's signed sum for each preamble, two clocks after the adder trees."""
        name, bits = "iq"[rail], self.config.correlator.width
        parts = [[vector.word_select(rail, bits) for vector in group] for group in vectors]
        shared, *own = (
            self._tree(m, f"{name}_{n}", group, self._tree_clocks) for n, group in enumerate(parts)
        )
        offset = self.unit * self.turns * (len(parts[0]) + len(parts[1]))
        shape, sums = signed((self.unit * PREAMBLE_SAMPLES).bit_length() + 1), []
        for n, part in enumerate(own):
            of_turn = register(m, f"{name}_of_turn_{n}", shared + part)
            total = Signal(shape, name=f"{name}_sum_{n}", reset_less=True)
            m.d.sync += total.eq(Mux(is_continued, total, -offset) + of_turn)
            sums.append(total)
        return sums

    def _tree(self, m: Module, name: str, parts: list[Value], clocks: int) -> Value:
        """The sum by an adder tree, `clocks` later. Each adder is only as wide as it need be."""
        depth, half = (len(parts) - 1).bit_length(), len(parts) // 2
        if depth == 0:
            return register(m, name, parts[0], clocks)
        left = self._tree(m, f"{name}l", parts[:half], depth - 1)
        right = self._tree(m, f"{name}r", parts[half:], depth - 1)
        shape = range(2 * self.unit * len(parts) + 1)
        return register(m, name, left + right, clocks - depth + 1, shape)
