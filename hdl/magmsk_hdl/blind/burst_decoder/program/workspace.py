"""The program's ports and memories, and the routines that all three demodulators use."""

from collections.abc import Collection
from typing import Annotated

from magmsk.ais.frame import MAX_BLOCK_BITS
from magmsk.blind.burst import MAX_SYMBOLS
from magmsk.blind.burst_decoder.frame_sync import TRAINING_SIGNS
from magmsk.blind.burst_decoder.levels import fit_point
from magmsk.blind.burst_decoder.synchroniser import (
    NOISE_BITS,
    NORMALISING_BITS,
    QUARTER,
    block_length_of,
)
from magmsk.blind.phasors import SECTORS, TURN, sector
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fec.rsc import CONV_RSC
from magmsk.fixed import round_off
from magmsk_hdl.sequencer.instructions import VALUE_BITS, Bits, Input, Output, Words, wrap

NONE, CONV, TURBO = (code.number for code in Code)
#: Room for one value a symbol.
ROW = MAX_SYMBOLS + 1
#: A block's length is a multiple of 8, so the tightest loops are unrolled 8 times.
UNROLLED = range(8)
_LARGEST_QUOTIENT = 1 << VALUE_BITS - 3


class Workspace:
    # The ports of `BurstFilter`.
    filter_taps: Output
    filter_symbol: Output
    filter_timing: Output
    filtered_i: Input
    filtered_q: Input
    rotation_phase: Output
    rotation_cosine: Output
    rotation_sine: Output
    rotated_x: Input
    rotated_y: Input

    # The ports of `CodeUnits`.
    block_length: Output
    fillers: Input
    demodulator_setup: Output
    depuncturer_setup: Output
    turbo_setup: Output
    demodulator_symbol: Output
    plain_llr: Input
    turbo_llr: Input
    viterbi_bit: Input
    is_watching: Output
    watched_state: Output
    watched_difference: Input
    survivor_place: Output
    survivor: Input
    encoder_code: Output
    encoder_bit: Output
    amplitude_bit: Input
    deframer_bit: Output
    deframed: Input

    #: Each symbol's rail value; later those of the block alone, normalised.
    values: Annotated[list[int], Words(ROW)]
    #: A trellis's metric differences, with a second row for a second state. Routines that have no
    #: trellis use it as scratch memory.
    differences: Annotated[list[int], Words(2 * ROW)]
    #: A candidate, with room for the tail steps that a traceback writes.
    block: Annotated[list[int], Bits(MAX_BLOCK_BITS + CONV_RSC.memory)]
    phase_bits: Annotated[list[int], Bits(ROW)]

    # The model's `Demodulated`, and the decoder that is being tried on it.
    demodulator: int
    start: int
    length: int
    frequency: int
    decoder: int

    def __init__(self, config: Config, codes: Collection[Code]) -> None:
        self.config, self.codes = config, codes
        self.one = 1 << config.burst.fraction_bits
        self.training_signs = TRAINING_SIGNS.tolist()
        self.dropped_by_fit = config.symbol.fraction_bits - fit_point(config)
        self.symbol_cast = config.symbol.cast_from(NORMALISING_BITS)

    def long_division(self, dividend: int, divisor: int, fraction_bits: int) -> int:
        """`(dividend << fraction_bits) // divisor` of positive numbers. The quotient saturates."""
        quotient = rest = 0
        for _ in range(VALUE_BITS + fraction_bits):
            rest += rest + (dividend < 0)
            dividend = wrap(dividend + dividend)
            quotient = min(quotient + quotient, _LARGEST_QUOTIENT)
            if rest >= divisor:
                rest -= divisor
                quotient += 1
        return quotient

    def relative_noise(self, squares: int, count: int, level: int, factor: int) -> int:
        """Follows `synchroniser.relative_noise`."""
        ratio = self.long_division(factor * (squares // count), level * level, NOISE_BITS - 6)
        return min(max(ratio, 1), 2 << NOISE_BITS)

    def set_length(self, bits: int) -> None:
        self.length = self.block_length = block_length_of(bits)

    def total_magnitude(self, first: int, count: int) -> int:
        total = 0
        for index in range(first, first + count):
            total += abs(self.values[index])
        return total

    def normalise(self) -> int:
        """Follows `synchroniser.normalised`, in place. Returns the mean magnitude before it."""
        mid = max(self.total_magnitude(0, self.length) // self.length, self.one >> 3)
        gain = (1 << NORMALISING_BITS) // mid
        for index in range(self.length):
            value = round_off(self.values[index] * gain, self.symbol_cast)
            if self.symbol_cast.wrap:
                value = wrap(value << VALUE_BITS - self.config.symbol.width)
                self.values[index] = value >> VALUE_BITS - self.config.symbol.width
            else:
                self.values[index] = min(max(value, self.symbol_cast.low), self.symbol_cast.high)
        return mid

    def preamble_phase(self, symbols: int) -> int:
        """Follows `synchroniser.preamble_phase`."""
        i = q = 0
        for symbol in range(symbols):
            self.filter_symbol = symbol
            self.filter_timing = 0
            self.rotation_phase = symbol * QUARTER
            sign = self.training_signs[symbol]
            i += sign * self.rotated_x
            q += sign * self.rotated_y
        return sector(i, q) * (TURN // SECTORS)
