"""`modulator`: MA-GMSK in floating point and bit-true, from one table of GMSK segments.

The signal is the sum of two GMSK signals (Dammann et al., section 2.3). The *main* one carries
the phase bits. The *side* one has the amplitude ΔA/2, and is in phase with it for a high level
and in opposite phase for a low one.
"""

import math
from functools import cache

import numpy as np

from magmsk.ais.frame import RAMP_SYMBOLS, SYMBOL_RATE
from magmsk.arrays import Array, kernel
from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.fec.codes import Code
from magmsk.fixed import Cast, round_off
from magmsk.modem.pulses import BT, PULSE_SYMBOLS, SAMPLES_PER_SYMBOL, segments

SAMPLE_RATE = SYMBOL_RATE * SAMPLES_PER_SYMBOL
DELTA_A = 0.4
MAX_DELTA_A = 2  # in floating point; the low level is then zero
HIGH_LEVEL = 10 ** (-1 / 20)
RAMP_SAMPLES = RAMP_SYMBOLS * SAMPLES_PER_SYMBOL
LOOKAHEAD = PULSE_SYMBOLS // 2
WINDOWS = 1 << PULSE_SYMBOLS
# Symbols outside the burst count as bit 0. The two before it then complete the turn to phase 0.
FIRST_QUADRANT = -LOOKAHEAD % 4


@cache
def _segment_table(bt: float) -> Array:
    """One symbol for each quadrant and window of bits: (quadrant * WINDOWS + window, sample)."""
    return (1j ** np.arange(4)[:, None, None] * segments(bt)).reshape(-1, SAMPLES_PER_SYMBOL)


def _ramp() -> Array:
    """A raised cosine. The entry after its last sample is the steady level."""
    return np.append(np.sin(np.pi / 2 * (np.arange(RAMP_SAMPLES) + 0.5) / RAMP_SAMPLES) ** 2, 1)


@cache
def carrier_table(config: Config) -> Array:
    """Raw values, as (quadrant * WINDOWS + window, 2 * sample + 0 for I or 1 for Q)."""
    return config.carrier.constant(_segment_table(BT).view(np.float64))


@cache
def ramp_table(config: Config) -> Array:
    return config.envelope.constant(_ramp())


@cache
def scale_dividend(config: Config) -> int:
    """Divided by the raw value of 2 + ΔA, this is the envelope that gives `HIGH_LEVEL`."""
    return int(config.envelope.constant(HIGH_LEVEL)) << (config.delta_a.fraction_bits + 1)


def raw_delta_a(delta_a: float, config: Config) -> int:
    """ΔA as the RTL takes it."""
    if not 0 <= delta_a <= 1:
        raise InputError(f"delta-a must be 0 to 1 in fixed point, not {delta_a}")
    return round(delta_a / config.delta_a.lsb)


def mid_level(delta_a: float) -> float:
    """The bit-true modulator's amplitude midway between its two levels, against full scale."""
    return HIGH_LEVEL / (1 + delta_a / 2)


def block_power(code: Code, delta_a: float) -> float:
    """The mean power in the code block of a burst whose levels are 1 ± ΔA/2."""
    return (1 + delta_a / 2) ** 2 if code == Code.NONE else 1 + delta_a**2 / 4


def block_power_db(code: Code, delta_a: float) -> float:
    """That of the bit-true modulator, which holds the peak, against full scale."""
    return 10 * math.log10(mid_level(delta_a) ** 2 * block_power(code, delta_a))


def below_plain_db(code: Code, delta_a: float) -> float:
    """How much less mean power it has than plain AIS with the same peak."""
    return block_power_db(Code.NONE, 0) - block_power_db(code, delta_a)


@kernel
def _select_segments(phase: Array, amplitude: Array, lengths: Array, chosen: Array) -> None:
    for row in range(len(phase)):
        main, side, previous = 0, 0, 0
        main_quadrant = side_quadrant = FIRST_QUADRANT - LOOKAHEAD - 1
        for index in range(lengths[row] + LOOKAHEAD):
            inside = index < lengths[row]
            bit = phase[row, index] if inside else 0
            level = amplitude[row, index] if inside else 0
            # The bit that leaves a window has finished its quarter turn.
            main_quadrant += 1 - 2 * (main >> (PULSE_SYMBOLS - 1))
            side_quadrant += 1 - 2 * (side >> (PULSE_SYMBOLS - 1))
            main = (main << 1 | bit & 1) % WINDOWS
            side = (side << 1 | (bit ^ level ^ previous) & 1) % WINDOWS
            previous = level
            if index >= LOOKAHEAD:
                chosen[row, index - LOOKAHEAD, 0] = (main_quadrant & 3) * WINDOWS + main
                chosen[row, index - LOOKAHEAD, 1] = (side_quadrant & 3) * WINDOWS + side


def _segments_of(phase: Array, amplitude: Array, lengths: Array | None) -> tuple[Array, Array]:
    """For each symbol, the table rows of the two GMSK signals; and each burst's length."""
    if phase.ndim != 2 or phase.shape != amplitude.shape:
        raise InputError("phase and amplitude bits must both be shaped (batch, symbols)")
    lengths = np.full(len(phase), phase.shape[1]) if lengths is None else np.asarray(lengths)
    if lengths.shape != (len(phase),) or np.any((lengths < 0) | (lengths > phase.shape[1])):
        raise InputError("lengths must give each burst at most as many symbols as it has bits")
    chosen = np.zeros((*phase.shape, 2), np.uint8)
    phase, amplitude = (np.ascontiguousarray(bits, np.uint8) for bits in (phase, amplitude))
    _select_segments(phase, amplitude, lengths, chosen)
    return chosen, lengths


@kernel
def _mix(
    chosen: Array,
    lengths: Array,
    main: Array,
    side: Array,
    gains: Array,
    cast: Cast | None,
    out: Array,
) -> None:
    """gain * (main + side), rounded by `cast` if there is one."""
    values = 2 * SAMPLES_PER_SYMBOL
    for row in range(len(chosen)):
        final = lengths[row] * SAMPLES_PER_SYMBOL - 1
        for symbol in range(lengths[row]):
            first, second = chosen[row, symbol, 0], chosen[row, symbol, 1]
            if RAMP_SYMBOLS <= symbol < lengths[row] - RAMP_SYMBOLS:
                steady = gains[RAMP_SAMPLES]
                for at in range(values):
                    product = (main[first, at] + side[second, at]) * steady
                    out[row, symbol, at] = product if cast is None else round_off(product, cast)
            else:
                for at in range(values):
                    sample = symbol * SAMPLES_PER_SYMBOL + at // 2
                    gain = gains[min(sample, final - sample)]
                    product = (main[first, at] + side[second, at]) * gain
                    out[row, symbol, at] = product if cast is None else round_off(product, cast)


def modulate(
    phase: Array,
    amplitude: Array,
    delta_a: float = DELTA_A,
    *,
    lengths: Array | None = None,
    bt: float = BT,
    ramps: bool = True,
) -> Array:
    """Complex samples with levels 1 ± ΔA/2, for (batch, symbols) bits. Zero past `lengths`."""
    if not 0 <= delta_a <= MAX_DELTA_A:
        raise InputError(f"delta-a must be 0 to {MAX_DELTA_A}, not {delta_a}")
    chosen, lengths = _segments_of(phase, amplitude, lengths)
    main = _segment_table(bt).view(np.float64)
    gains = _ramp() if ramps else np.ones_like(_ramp())
    out = np.zeros((*phase.shape, 2 * SAMPLES_PER_SYMBOL), np.float32)
    _mix(chosen, lengths, main, delta_a / 2 * main, gains, None, out)
    return out.view(np.complex64).reshape(len(phase), -1)


def modulate_fixed(
    phase: Array, amplitude: Array, delta_a: int, config: Config, lengths: Array | None = None
) -> Array:
    """Raw (batch, samples, 2) I and Q for a raw ΔA. A ΔA above 1 counts as 1.

    Nothing here can overflow: the high level leaves more room than the coarsest formats' errors.
    """
    chosen, lengths = _segments_of(phase, amplitude, lengths)
    carrier, envelope, point = config.carrier, config.envelope, config.delta_a.fraction_bits
    delta_a = min(delta_a, 1 << point)
    main = carrier_table(config)
    side = round_off(main * delta_a, carrier.cast_from(carrier.fraction_bits + point + 1))
    scale = scale_dividend(config) // ((2 << point) + delta_a)
    gains = round_off(ramp_table(config) * scale, envelope.cast_from(2 * envelope.fraction_bits))
    cast = config.tx_sample.cast_from(carrier.fraction_bits + envelope.fraction_bits)
    out = np.zeros((*phase.shape, 2 * SAMPLES_PER_SYMBOL), np.int32)
    _mix(chosen, lengths, main, side, gains, cast, out)
    return out.reshape(len(phase), -1, 2)
