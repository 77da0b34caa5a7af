"""The finder's score for one frequency and polarity in each clock."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib.memory import Memory

from magmsk.blind.burst_finder import ANGLES, BINS, COSINES, SHARED_TAPS, UNIT, template
from magmsk.blind.phasors import SECTORS
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.fixed import Format
from magmsk_hdl.blind.phasors import MAGNITUDE_CLOCKS, magnitude_in_eighths
from magmsk_hdl.lib.arithmetic import register, rom

#: Every bin in our polarity, and then in the other.
HYPOTHESES = 2 * BINS
_TREE_CLOCKS = (SHARED_TAPS - 1).bit_length()
SCORE_CLOCKS = 3 + _TREE_CLOCKS + 2 + MAGNITUDE_CLOCKS + 1

_ANGLE = Format.counting_to(ANGLES - 1)
_FINE_BITS = (ANGLES // SECTORS - 1).bit_length()
#: A term's parts have `UNIT` added, because unsigned sums need no sign extension.
_PART_BITS = (2 * UNIT).bit_length()
_ZERO = UNIT | UNIT << _PART_BITS


def score(m: Module, sectors: Value, has_direction: Value, hypothesis: Value) -> Value:
    """The better of the two heads' scores, `SCORE_CLOCKS` after `hypothesis`.

    `sectors` and `has_direction` hold a head's samples, the oldest lowest. They are read one and
    two clocks after `hypothesis`.
    """
    terms = _terms(m, sectors, has_direction, hypothesis)
    i, q = (_head_sums(m, rail, terms[rail]) for rail in "iq")
    ours, other = (magnitude_in_eighths(m, f"length_{n}", i[n], q[n]) for n in range(2))
    return register(m, "score", Mux(other > ours, other, ours))


def _terms(
    m: Module, sectors: Value, has_direction: Value, hypothesis: Value
) -> dict[str, list[Value]]:
    """Each term's unit vector, three clocks after `hypothesis`."""
    cosines, sines = COSINES + UNIT, np.roll(COSINES, ANGLES // 4) + UNIT
    vectors = (cosines | sines << _PART_BITS).tolist()
    polarities, bins = np.repeat([1, -1], BINS), np.tile(np.arange(BINS) - BINS // 2, 2)
    terms: dict[str, list[Value]] = {"i": [], "q": []}
    for term, (tap, expected) in enumerate(np.transpose(template()).tolist()):
        turns = (-polarities * expected - bins * tap) % ANGLES
        (turn,) = rom(m, f"turns_{term}", turns, _ANGLE, hypothesis)
        direction = sectors.word_select(tap, len(sectors) // PREAMBLE_SAMPLES)
        angle = Cat(turn[:_FINE_BITS], turn[_FINE_BITS:] + direction)
        # A table for each term, because Yosys runs out of memory on one with a port for each.
        table = Memory(shape=2 * _PART_BITS, depth=ANGLES, init=vectors)
        m.submodules[f"vectors_{term}"] = table
        port = table.read_port(domain="comb")
        m.d.comb += port.addr.eq(register(m, f"angle_{term}", angle, shape=_ANGLE.width))
        # A Spartan-6 flip-flop can be set or cleared for free, but only to its initial value.
        vector = Signal(table.shape, name=f"vector_{term}", init=_ZERO, reset_less=True)
        m.d.sync += vector.eq(Mux(has_direction[tap], port.data, _ZERO))
        terms["i"].append(vector[:_PART_BITS])
        terms["q"].append(vector[_PART_BITS:])
    return terms


def _head_sums(m: Module, name: str, parts: list[Value]) -> list[Value]:
    """One rail's signed sum for each head, `_TREE_CLOCKS` + 2 later."""
    shared = _tree(m, f"{name}_shared", parts[:SHARED_TAPS])
    sums = []
    for head, rest in enumerate((parts[SHARED_TAPS:PREAMBLE_SAMPLES], parts[PREAMBLE_SAMPLES:])):
        raised = register(m, f"{name}_{head}_raised", shared + _tree(m, f"{name}_{head}", rest))
        shape = signed((UNIT * PREAMBLE_SAMPLES).bit_length() + 1)
        sums.append(
            register(m, f"{name}_{head}_sum", raised - UNIT * PREAMBLE_SAMPLES, shape=shape)
        )
    return sums


def _tree(m: Module, name: str, parts: list[Value], clocks: int = _TREE_CLOCKS) -> Value:
    """The sum, `clocks` later. Each adder is only as wide as its own terms need."""
    depth, half = (len(parts) - 1).bit_length(), len(parts) // 2
    if depth == 0:
        return register(m, name, parts[0], clocks)
    left = _tree(m, f"{name}l", parts[:half], depth - 1)
    right = _tree(m, f"{name}r", parts[half:], depth - 1)
    return register(m, name, left + right, clocks - depth + 1, range(2 * UNIT * len(parts) + 1))
