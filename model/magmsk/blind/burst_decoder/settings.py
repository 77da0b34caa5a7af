"""What the estimator may assume about a burst, and the Kalman gains that follow from it.

The gains hardly depend on the data, so they are worked out beforehand. All here is in floating
point: angles in radians, and time in symbols.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import FLAG, MAX_BLOCK_BITS
from magmsk.arrays import Array
from magmsk.blind.burst import AFTER_SYMBOLS, tap_times
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.modem.pulses import laurent_pulse

#: The estimator starts on this many symbols before the code block, whose signs are known.
KNOWN_SYMBOLS = 28
#: The gains change for this many symbols, and then stay.
SETTLED = 256
#: The settings are compared over this many symbols after the preamble: a position report's block.
TRIAL_SYMBOLS = 184
#: The longest burst has this many from there on, with those that show that it has ended.
MOST_TRACKED = KNOWN_SYMBOLS + MAX_BLOCK_BITS + len(FLAG) + AFTER_SYMBOLS
#: A decision is soft within a gain / `DECISION_SLOPE` of zero.
DECISION_SLOPE = 2
#: Errors are divided by the gain, but ever less so below this one.
LEAST_GAIN = 0.1
#: The first phase is the mean over this many known symbols.
FIRST_SYMBOLS = 8
#: The timing error detector's output for an error of one symbol.
_TIMING_SLOPE = 0.55
_FIRST_PHASE_VARIANCE = 0.25
_WIDE_BANDWIDTH = 1.5  # both sides together, in symbol rates


class Setting(NamedTuple):
    """Variances, but for the time constants."""

    detector: float  #: of the phase detector's noise
    phase_walk: float  #: of the phase's random step in each symbol
    frequency_walk: float
    key_up: float  #: the frequency's further random step at the start, which dies away
    key_up_symbols: float
    first_frequency: float  #: of the error that the finder leaves
    phase_step: float  #: of a symbol's phase step, which is π times the modulation index
    gain_symbols: int  #: the gain is averaged over this many going forward,
    smoothing_symbols: int  #: and this many going back
    is_wideband: bool = False  #: whether a wider filter replaces the matched one


SETTINGS = (
    # A transmitter without faults, on a steady path.
    Setting(0.2, 4e-5, 2e-9, 0, 1, 8e-4, 0, 64, 128),
    # The usual faults, or slow fading.
    Setting(0.1, 1.3e-3, 2e-6, 2e-4, 30, 0.005, 0.004, 16, 16),
    # A poor transmitter, or a deep fade.
    Setting(0.06, 8e-3, 4e-5, 4e-4, 50, 0.01, 0.01, 8, 8),
    # A phase that changes within the pulse, which is then no match.
    Setting(0.03, 0.08, 4e-5, 4e-4, 50, 0.01, 0.01, 8, 8, is_wideband=True),
)
STEADY, USUAL, FAST, WIDEBAND = range(len(SETTINGS))


class Gains(NamedTuple):
    """For each symbol, the share of an error that corrects each estimate."""

    phase: Array
    frequency: Array
    phase_step: Array  #: for the modulation index
    timing: Array  #: in samples
    gain: Array


class Filter(NamedTuple):
    """A polyphase filter, and what it does to the signal and the noise."""

    taps: Array  #: by delay and tap. A level of 1 gives 1
    crosstalk: float  #: of each neighbouring symbol, which lies on the other rail
    #: The mean magnitude of the quadrature value less that crosstalk, for a noise variance of 1.
    residual: float


@cache
def gains_of(setting: Setting) -> Gains:
    """By the Riccati equation for phase and frequency.

    The index is estimated beside them as a bias (Friedland, IEEE Trans. Autom. Control 14, 1969).
    """
    covariance = np.diag([_FIRST_PHASE_VARIANCE, setting.first_frequency])
    step, index_variance, rows = np.array([[1, 1], [0, 1]]), setting.phase_step, []
    for symbol in range(SETTLED):
        innovation = covariance[0, 0] + setting.detector
        phase, frequency = kalman = covariance[0] / innovation
        key_up = setting.key_up * np.exp(-2 * symbol / setting.key_up_symbols)
        walks = np.diag([setting.phase_walk, setting.frequency_walk + key_up])
        covariance = step @ (covariance - np.outer(kalman, covariance[0])) @ step.T + walks
        # The mean square of the phase error that an index error of 1 leaves in this loop.
        sensitivity = 0.5 if symbol < KNOWN_SYMBOLS else 1 / (phase * (2 - phase))
        index_variance /= 1 + index_variance * sensitivity / innovation
        timing = PER_SYMBOL / _TIMING_SLOPE / min(symbol + 12, 200)
        # MA-GMSK's mean level steps down after the preamble, so the gain's mean starts again.
        averaged = symbol + 8 if symbol < KNOWN_SYMBOLS else symbol - KNOWN_SYMBOLS + 6
        gain = 1 / min(averaged, setting.gain_symbols)
        rows.append((phase, frequency, index_variance / innovation, timing, gain))
    return Gains(*np.array(rows).T.copy())


def _wide_pulse(times: Array) -> Array:
    return np.sinc(_WIDE_BANDWIDTH * times) * np.cos(np.pi / 4 * np.clip(times, -2, 2)) ** 2


@cache
def filter_of(is_wideband: bool, delay_bits: int) -> Filter:
    response, times = _wide_pulse if is_wideband else laurent_pulse, tap_times(delay_bits)
    taps = response(times)
    level, neighbour = (np.mean(np.sum(taps * laurent_pulse(times + n), axis=1)) for n in (0, 1))
    crosstalk = neighbour / level
    # The noise is correlated between symbols too, so some of it cancels with the crosstalk.
    one, two = (np.sum(taps * response(times + n)) / np.sum(taps * taps) for n in (1, 2))
    variance = 1 - 4 * crosstalk * one + 2 * crosstalk**2 * (1 + two)
    return Filter(taps / level, float(crosstalk), float(np.sqrt(2 / np.pi * variance)))
