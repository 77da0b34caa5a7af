"""A floating-point model of the B210's digital converters. `make ettus` holds it to the real ones.

Each has a mixer, a CIC filter of four stages and two half-band filters. Samples are complex, with
a full scale of 1, and there is one at the ADC and the DAC in each clock.
"""

import math
from collections.abc import Sequence
from functools import cache, reduce

import numpy as np
from scipy import signal

from magmsk.arrays import Array
from magmsk.device.radio import ADC_BITS, CLOCK_RATE, CLOCKS_PER_SAMPLE

_HALF_BAND_TAPS, _CIC_STAGES, _HALF_BANDS = 47, 4, 2
#: Pipeline registers, beyond the filters' own delays: at the CIC's low rate, and at the clock's.
_DOWN_REGISTERS, _UP_REGISTERS = (5, 32), (17, 10)
ADC_STEP = 2.0 ** (1 - ADC_BITS)


def cic_rate(channels: int) -> int:
    return CLOCKS_PER_SAMPLE // channels >> _HALF_BANDS


@cache
def _half_band() -> Array:
    return signal.remez(_HALF_BAND_TAPS, [0, 0.21, 0.29, 0.5], [1, 0]).astype(np.float32)


@cache
def _cic(rate: int) -> Array:
    return reduce(np.convolve, [np.full(rate, 1 / rate, np.float32)] * _CIC_STAGES)


def shifted(samples: Array, hertz: float) -> Array:
    """At the clock's rate. The oscillator's period is computed once."""
    period = CLOCK_RATE // math.gcd(CLOCK_RATE, round(hertz))
    turns = hertz / CLOCK_RATE * np.arange(min(period, len(samples)))
    return samples * np.resize(np.exp(2j * np.pi * turns).astype(np.complex64), len(samples))


def quantised(samples: Array) -> Array:
    """As the ADC gives them."""
    rails = np.rint(samples.astype(np.complex64).view(np.float32) / np.float32(ADC_STEP))
    return (rails.clip(-1 / ADC_STEP, 1 / ADC_STEP - 1) * np.float32(ADC_STEP)).view(np.complex64)


def _delayed(samples: Array, registers: tuple[int, int], rate: int) -> Array:
    return np.pad(samples, (registers[0] * rate + registers[1], 0))


def down_convert(adc: Array, hertz: float, channels: int) -> Array:
    """What lies `hertz` from the LO. Sample `n` is the one that leaves at the end of period `n`."""
    rate = cic_rate(channels)
    samples = _delayed(shifted(adc, -hertz), _DOWN_REGISTERS, rate)
    samples = signal.upfirdn(_cic(rate), samples, down=rate)
    for _ in range(_HALF_BANDS):
        samples = signal.upfirdn(_half_band(), samples, down=2)
    return samples[1:][: len(adc) // (rate << _HALF_BANDS)]


def up_convert(runs: Sequence[Array], hertz: float, channels: int) -> list[Array]:
    """The DAC's samples while `run_tx` is high, for the samples taken in each such run.

    The filters stand still between runs, so what one leaves in them comes out in the next.
    """
    rate, samples = cic_rate(channels), np.concatenate(runs).astype(np.complex64)
    for _ in range(_HALF_BANDS):
        samples = signal.upfirdn(2 * _half_band(), samples, up=2)
    samples = _delayed(signal.upfirdn(rate * _cic(rate), samples, up=rate), _UP_REGISTERS, rate)
    ends = np.cumsum([len(run) * (rate << _HALF_BANDS) for run in runs])
    return [quantised(shifted(run, hertz)) for run in np.split(samples, ends)[:-1]]
