"""What the blind receiver derives from its formats in `Config`, and the formats of its record.

docs/word-lengths.md says what each format holds.
"""

from functools import cache
from typing import NamedTuple

from magmsk.arrays import inlined
from magmsk.config import Config
from magmsk.fixed import Format

#: A record's measurements, which belong to the core's interface. The carrier is in turns a symbol.
DELTA_A, NOISE, CARRIER = Format(False, 1, 8), Format(False, 2, 14), Format(True, 5, 26)
DELTA_A_BITS, NOISE_BITS, CARRIER_BITS = (each.fraction_bits for each in (DELTA_A, NOISE, CARRIER))
#: In the burst decoder, `config.llr` counts in units of 2 to the power of this many nats.
LLR_UNIT_BITS = 3


class Points(NamedTuple):
    """Each format's fraction bits, which kernels and the sequencer's program shift by."""

    burst: int
    table_phase: int
    filter_delay: int
    decision: int
    gain_address: int
    inverse_gain: int
    phase_error: int
    phase: int
    frequency: int
    timing: int
    weight: int
    deviation: int
    inverse_variance: int
    precision: int
    nats: int
    llr: int

    #: A Kalman gain for the phase or the index. Times a phase error, it gives a phase.
    phase_gain: int
    #: The running mean of the gain has so many more than `burst`.
    mean_extra: int
    #: The largest raw values of the formats that saturate.
    most_gain_address: int
    most_inverse_variance: int
    most_precision: int


@cache
def points_of(config: Config) -> Points:
    chosen = Points._fields[: Points._fields.index("phase_gain")]
    return Points(
        **{name: config.format_of(name).fraction_bits for name in chosen},
        phase_gain=config.phase.fraction_bits - config.phase_error.fraction_bits,
        mean_extra=config.weight.fraction_bits - 2,
        most_gain_address=config.gain_address.high,
        most_inverse_variance=config.inverse_variance.high,
        most_precision=config.precision.high,
    )


@inlined
def moved(value: int, point: int, new_point: int) -> int:
    """`value` at another binary point, rounded down."""
    return value << max(new_point - point, 0) >> max(point - new_point, 0)
