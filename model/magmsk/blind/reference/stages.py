"""The burst decoder's stages in floating point."""

import math
from collections.abc import Iterator

import numpy as np

from magmsk.ais.frame import FLAG
from magmsk.arrays import Array, kernel
from magmsk.blind.burst import AFTER_SYMBOLS, MAX_SYMBOLS
from magmsk.blind.burst_decoder import frame_sync, levels
from magmsk.blind.burst_decoder.burst_end import block_length_of, likely_ends
from magmsk.blind.burst_decoder.settings import (
    KNOWN_SYMBOLS,
    MOST_TRACKED,
    SETTINGS,
    TRIAL_SYMBOLS,
    USUAL,
    filter_of,
    gains_of,
)
from magmsk.blind.burst_decoder.smoother import DEEP_FADE
from magmsk.blind.burst_decoder.stages import Fit, Preamble, Symbols, Trial
from magmsk.blind.formats import CARRIER, DELTA_A, NOISE, points_of
from magmsk.blind.preamble import LATEST, PREAMBLE_SYMBOLS, SHIFTS
from magmsk.blind.reference.burst_end import end_metrics
from magmsk.blind.reference.estimator import Loop, Track, track
from magmsk.blind.reference.smoother import smooth
from magmsk.config import WIDEST_CONFIG
from magmsk.fec.codes import Code
from magmsk.fec.decoding import trellis_of
from magmsk.fec.encoding import encode
from magmsk.fec.list_decoder import Trellis
from magmsk.fixed import Format
from magmsk.modem.demodulator import OVERLAP

_TINY = 1e-12
#: The search takes integers, and gets them at the finest formats.
_DEVIATION, _NATS = WIDEST_CONFIG.deviation, WIDEST_CONFIG.nats
#: A strong signal's errors are not the noise, so a gain over the noise variance counts up to this.
_MOST_PRECISION = 64
_DELAY_BITS = 10  # a filter for each thousandth of a sample
#: The symbols that are compared with the preamble, for each of `SHIFTS`.
_COMPARED = np.add.outer(SHIFTS, np.arange(-KNOWN_SYMBOLS, 0)) + PREAMBLE_SYMBOLS


@kernel
def _contradictions(agreements: Array) -> Array:
    """For each row, the sum of the values against the preamble, whose polarity may slip."""
    slip, metrics = 0.5**frame_sync.SLIP_SHIFT, np.empty(len(agreements))
    for row, values in enumerate(agreements):
        upright = inverted = 0.0
        for value in values:
            upright, inverted = (
                min(upright, inverted + slip) + max(-value, 0),
                min(inverted, upright + slip) + max(value, 0),
            )
        metrics[row] = min(upright, inverted)
    return metrics


@kernel
def _fit(weighted: Array, snrs: Array, block: Array, is_low: Array) -> tuple[float, ...]:
    """The fields of a `Fit`."""
    magnitudes = np.where(block, -weighted, weighted)
    excess = magnitudes - snrs
    correlation = max(np.where(is_low, -excess, excess).sum(), 0)
    slope = 2 * correlation / (snrs.sum() + _TINY)
    saving = correlation * slope / 4 + 2 * np.minimum(magnitudes, 0).sum()
    significance = correlation**2 / ((excess**2).sum() + _TINY)
    high = max(magnitudes[~is_low].sum() / (snrs[~is_low].sum() + _TINY), _TINY)
    low = max(magnitudes[is_low].sum() / (snrs[is_low].sum() + _TINY), _TINY)
    return 2 * (high - low) / (high + low), slope, significance, saving


def _raw(real: float, number: Format) -> int:
    return min(max(round(real / number.lsb), number.low), number.high)


def llrs_of(weighted: Array, snrs: Array, delta_a: float) -> tuple[Array, Array]:
    """Of the signs and the levels. A level a = 1 ± ΔA / 2 has the metric a w - a² g / 2."""
    magnitudes = np.abs(weighted)
    level = delta_a * (magnitudes - snrs)
    sign = np.copysign((2 - delta_a) * magnitudes + np.maximum(level, 0), weighted)
    return sign.astype(np.float32), level.astype(np.float32)


def unreliability_in_nats(differences: Array) -> float:
    return float(np.log1p(np.exp(-differences)).sum())


def _weighted(values: Array, gains: Array, deviation: float) -> tuple[Array, Array]:
    """As `Symbols.weighted` and `Symbols.snrs`."""
    precision = np.minimum(gains / (deviation**2 + _TINY), _MOST_PRECISION)
    return values * precision, gains * precision


class ReferenceStages:
    """Provides `Stages`. Only what it tells the search, or puts in a record, is rounded."""

    nat, points = 1.0, points_of(WIDEST_CONFIG)

    def __init__(self, samples: Array) -> None:
        self._samples = samples

    def samples(self) -> Array:
        return self._samples

    def rails(self) -> Array:
        return self._acquire(USUAL, MAX_SYMBOLS).values

    def loop(self, setting: int, first: int, signs: Array) -> Loop:
        chosen = SETTINGS[setting]
        response = filter_of(chosen.is_wideband, _DELAY_BITS)
        return Loop(self._samples, response, gains_of(chosen), first, signs)

    def _acquire(self, setting: int, count: int) -> Track:
        return track(self.loop(setting, 0, frame_sync.TRAINING_SIGNS), count, None)

    def trials(self) -> list[Trial]:
        trials = []
        for setting in range(len(SETTINGS)):
            residuals = self._acquire(setting, PREAMBLE_SYMBOLS + TRIAL_SYMBOLS).residuals
            deviation = residuals[PREAMBLE_SYMBOLS:].sum() / TRIAL_SYMBOLS * math.sqrt(math.pi / 2)
            trials.append(Trial(round(deviation / _DEVIATION.lsb), setting))
        return trials

    def locate_preamble(self, setting: int) -> Preamble:
        compared = self._acquire(setting, LATEST).values[_COMPARED]
        metrics = _contradictions(compared * frame_sync.PREAMBLE_SIGNS)
        best = int(metrics.argmin())
        is_clear = np.abs(compared[best]).sum() > frame_sync.CLEAR_RATIO * metrics[best]
        return Preamble(PREAMBLE_SYMBOLS + SHIFTS[best], frame_sync.PREAMBLE_SIGNS[best], is_clear)

    def demodulate(self, preamble: Preamble, trial: Trial) -> Iterator[Symbols]:
        loop = self.loop(trial.setting, preamble.start - KNOWN_SYMBOLS, preamble.signs)
        whole = track(loop, MOST_TRACKED, None)
        deviation = trial.deviation * _DEVIATION.lsb
        metrics = end_metrics(*_weighted(whole.values, whole.gains, deviation))
        for bits in likely_ends(metrics, 1):
            count = KNOWN_SYMBOLS + bits + len(FLAG)
            last = count + AFTER_SYMBOLS - 1
            forward = track(loop, count, (whole.timings[last], whole.indices[last]))
            yield self.symbols_of(loop, forward, trial.setting, block_length_of(bits))

    def symbols_of(self, loop: Loop, forward: Track, setting: int, length: int) -> Symbols:
        values, gains, residuals = smooth(
            loop, forward, length, SETTINGS[setting].smoothing_symbols
        )
        block = KNOWN_SYMBOLS + np.arange(length)
        neighbours = np.concatenate([[0, 0], values, [0, 0]])
        equalised = values[block] + OVERLAP * (neighbours[block] + neighbours[block + 4])
        # Each rail's signs are counted from that of the flag's last symbol on it.
        signed = equalised * np.resize(loop.signs[-2:], length)
        deviation = np.abs(residuals[block - 2]).mean() / loop.filter.residual
        mean = gains[block].mean() + _TINY
        turned = forward.turned[-1] - forward.turned[KNOWN_SYMBOLS - 1]
        frequency = turned / (len(forward.turned) - KNOWN_SYMBOLS) / (2 * np.pi)
        preamble_level = forward.gains[KNOWN_SYMBOLS] / (gains[KNOWN_SYMBOLS] + _TINY)
        return Symbols(
            setting,
            loop.first + KNOWN_SYMBOLS,
            *_weighted(signed, gains[block], deviation),
            max(_raw((deviation / mean) ** 2, NOISE), 1),
            round(frequency / CARRIER.lsb),
            levels.guess_delta_a(round(preamble_level / DELTA_A.lsb)),
            int(gains[block].argmin()) if gains[block].min() < DEEP_FADE / 8 * mean else 0,
        )

    def trellis(self, symbols: Symbols, code: Code, delta_a: int, is_finite: bool) -> Trellis:
        return trellis_of(*llrs_of(symbols.weighted, symbols.snrs, delta_a * DELTA_A.lsb), code)

    def unreliability(self, differences: Array) -> int:
        return round(unreliability_in_nats(differences) / _NATS.lsb)

    def fit_levels(self, symbols: Symbols, block: Array, code: Code) -> Fit:
        is_low = encode(block[None], code)[0].astype(bool)
        delta_a, slope, significance, saving = _fit(symbols.weighted, symbols.snrs, block, is_low)
        return Fit(
            _raw(delta_a, DELTA_A),
            _raw(slope, DELTA_A),
            int(significance),
            round(saving / _NATS.lsb),
        )
