"""The burst finder's correlation with the preamble, for one frequency and polarity a clock.

Model: `magmsk.blind.burst_finder.preamble_scores`.
"""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib.memory import Memory

from magmsk.blind.burst_finder import ANGLES, BINS, SHARED_TAPS, cosines, template
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.config import Config
from magmsk.fixed import Format
from magmsk_hdl.blind.phasors import MAGNITUDE_CLOCKS, magnitude_in_eighths
from magmsk_hdl.lib.arithmetic import register, rom

#: Every frequency bin in our modulator's polarity, and then in the inverted one.
HYPOTHESES = 2 * BINS
_TREE_CLOCKS = (SHARED_TAPS - 1).bit_length()
SCORE_CLOCKS = 3 + _TREE_CLOCKS + 2 + MAGNITUDE_CLOCKS + 1

_ANGLE = Format.counting_to(ANGLES - 1)


def score(m: Module, sectors: Value, has_phase: Value, hypothesis: Value, config: Config) -> Value:
    """The correlation's magnitude, `SCORE_CLOCKS` after `hypothesis`.

    The training sequence may start with 0 or with 1, and the better of the two preambles counts.
    `sectors` holds the samples' phases, the oldest lowest, and `has_phase` is 0 for a zero sample.
    They are read one and two clocks after `hypothesis`.
    """
    terms = _terms(m, sectors, has_phase, hypothesis, config)
    i, q = (_preamble_sums(m, rail, terms[rail], config.correlator.high) for rail in "iq")
    ours, other = (magnitude_in_eighths(m, f"magnitude_{n}", i[n], q[n]) for n in range(2))
    return register(m, "score", Mux(other > ours, other, ours))


def _terms(
    m: Module, sectors: Value, has_phase: Value, hypothesis: Value, config: Config
) -> dict[str, list[Value]]:
    """Each sample's unit vector, derotated by its expected phase, 3 clocks after `hypothesis`."""
    unit, part_bits = config.correlator.high, config.correlator.width
    fine_bits = _ANGLE.width - config.sector.width
    # A term's I and Q are offset by `unit`, because unsigned sums need no sign extension.
    parts, zero = cosines(config) + unit, unit | unit << part_bits
    vectors = (parts | np.roll(parts, ANGLES // 4) << part_bits).tolist()
    polarities, bins = np.repeat([1, -1], BINS), np.tile(np.arange(BINS) - BINS // 2, 2)
    terms: dict[str, list[Value]] = {"i": [], "q": []}
    for term, (tap, expected) in enumerate(np.transpose(template()).tolist()):
        rotations = (-polarities * expected - bins * tap) % ANGLES
        (rotation,) = rom(m, f"rotations_{term}", rotations, _ANGLE, hypothesis)
        sector = sectors.word_select(tap, len(sectors) // PREAMBLE_SAMPLES)
        angle = Cat(rotation[:fine_bits], rotation[fine_bits:] + sector)
        # A table for each term, because Yosys runs out of memory on one with a port for each.
        table = Memory(shape=2 * part_bits, depth=ANGLES, init=vectors)
        m.submodules[f"vectors_{term}"] = table
        port = table.read_port(domain="comb")
        m.d.comb += port.addr.eq(register(m, f"angle_{term}", angle, shape=_ANGLE.width))
        # A Spartan-6 flip-flop can be set or cleared for free, but only to its initial value.
        vector = Signal(table.shape, name=f"vector_{term}", init=zero, reset_less=True)
        m.d.sync += vector.eq(Mux(has_phase[tap], port.data, zero))
        terms["i"].append(vector[:part_bits])
        terms["q"].append(vector[part_bits:])
    return terms


def _preamble_sums(m: Module, name: str, parts: list[Value], unit: int) -> list[Value]:
    """One rail's signed sum for each preamble, `_TREE_CLOCKS` + 2 later."""
    shared = _tree(m, f"{name}_shared", parts[:SHARED_TAPS], unit)
    shape, sums = signed((unit * PREAMBLE_SAMPLES).bit_length() + 1), []
    for n, own in enumerate((parts[SHARED_TAPS:PREAMBLE_SAMPLES], parts[PREAMBLE_SAMPLES:])):
        offset = register(m, f"{name}_{n}_offset", shared + _tree(m, f"{name}_{n}", own, unit))
        sums.append(register(m, f"{name}_{n}_sum", offset - unit * PREAMBLE_SAMPLES, shape=shape))
    return sums


def _tree(m: Module, name: str, parts: list[Value], unit: int, clocks: int = _TREE_CLOCKS) -> Value:
    """The sum by an adder tree, `clocks` later. Each adder is only as wide as its terms need."""
    depth, half = (len(parts) - 1).bit_length(), len(parts) // 2
    if depth == 0:
        return register(m, name, parts[0], clocks)
    left = _tree(m, f"{name}l", parts[:half], unit, depth - 1)
    right = _tree(m, f"{name}r", parts[half:], unit, depth - 1)
    return register(m, name, left + right, clocks - depth + 1, range(2 * unit * len(parts) + 1))
