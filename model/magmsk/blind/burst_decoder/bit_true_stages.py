"""The burst decoder's stages in integers, as the RTL does them."""

from collections.abc import Iterator

import numpy as np

from magmsk.ais.frame import FLAG, SLOT_SYMBOLS
from magmsk.arrays import Array, kernel
from magmsk.blind.burst import AFTER_SYMBOLS, MAX_SYMBOLS, Burst
from magmsk.blind.burst_decoder import frame_sync, levels
from magmsk.blind.burst_decoder.burst_end import end_metrics, likely_ends
from magmsk.blind.burst_decoder.demapper import demap, llr_cast
from magmsk.blind.burst_decoder.estimator import Loop, Track, loops_of, track
from magmsk.blind.burst_decoder.list_threshold import jacobian_correction, unreliability_of
from magmsk.blind.burst_decoder.settings import (
    KNOWN_SYMBOLS,
    MOST_TRACKED,
    TRIAL_SYMBOLS,
    USUAL,
)
from magmsk.blind.burst_decoder.smoother import symbols_of
from magmsk.blind.burst_decoder.stages import Fit, Preamble, Symbols, Trial
from magmsk.blind.burst_decoder.weighting import deviation_of_sum, weigh
from magmsk.blind.formats import LLR_UNIT_BITS
from magmsk.blind.preamble import LATEST, PREAMBLE_SYMBOLS
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fec.decoding import decode, trellis_of
from magmsk.fec.encoding import encode
from magmsk.fec.list_decoder import Trellis
from magmsk.fec.rsc import CONV_RSC
from magmsk.fec.turbo_decoder import posterior_format

_CERTAIN = np.int32(1 << 30)


# A call into a kernel costs as much as a hundred symbols, so each stage is a single one.
@kernel
def _acquire(burst: Burst, loop: Loop, count: int) -> Track:
    return track(burst, loop, 0, frame_sync.TRAINING_SIGNS, count, None)


@kernel
def _deviations(burst: Burst, loops: tuple[Loop, ...]) -> Array:
    deviations = np.empty(len(loops), np.int64)
    for setting, loop in enumerate(loops):
        residuals = _acquire(burst, loop, PREAMBLE_SYMBOLS + TRIAL_SYMBOLS).residuals
        deviations[setting] = deviation_of_sum(residuals[PREAMBLE_SYMBOLS:].sum(), burst.points)
    return deviations


@kernel
def _first_rails(burst: Burst, loop: Loop) -> Array:
    return _acquire(burst, loop, LATEST).values


@kernel
def _ends(
    burst: Burst, loop: Loop, first: int, signs: Array, deviation: int
) -> tuple[Array, Array, Array]:
    """`end_metrics`, and the track's timings and indices."""
    for count in (SLOT_SYMBOLS + AFTER_SYMBOLS, MOST_TRACKED):  # most bursts need only the first
        whole = track(burst, loop, first, signs, count, None)
        weighted, snrs = weigh(whole.values, whole.gains, deviation, burst.points)
        metrics = end_metrics(weighted, snrs, burst.points)
        if len(metrics):
            break
    return metrics, whole.timings, whole.indices


class BitTrueStages:
    """Provides `Stages`."""

    def __init__(self, burst: Burst, config: Config) -> None:
        self._burst, self._config = burst, config
        self._loops, self.points = loops_of(config), burst.points

    @property
    def nat(self) -> float:
        return 2.0 ** (self.points.llr - LLR_UNIT_BITS)

    def samples(self) -> Array:
        return self._config.burst.real(self._burst.samples).view(complex)[:, 0]

    def rails(self) -> Array:
        return self._config.burst.real(
            _acquire(self._burst, self._loops[USUAL], MAX_SYMBOLS).values
        )

    def trials(self) -> list[Trial]:
        deviations = _deviations(self._burst, self._loops).tolist()
        return [Trial(deviation, setting) for setting, deviation in enumerate(deviations)]

    def locate_preamble(self, setting: int) -> Preamble:
        rails = _first_rails(self._burst, self._loops[setting])
        return frame_sync.locate_preamble(rails, self.points.burst)

    def demodulate(self, preamble: Preamble, trial: Trial) -> Iterator[Symbols]:
        burst, loop, first = self._burst, self._loops[trial.setting], preamble.start - KNOWN_SYMBOLS
        metrics, timings, indices = _ends(burst, loop, first, preamble.signs, trial.deviation)
        for bits in likely_ends(metrics, 1 << self.points.nats):
            # The RTL is this far ahead when it knows the end.
            last = KNOWN_SYMBOLS + bits + len(FLAG) + AFTER_SYMBOLS - 1
            settled = timings[last], indices[last]
            yield symbols_of(burst, loop, trial.setting, first, preamble.signs, bits, settled)

    def trellis(self, symbols: Symbols, code: Code, delta_a: int, is_finite: bool) -> Trellis:
        config = self._config
        sign, level = demap(symbols.weighted, symbols.snrs, delta_a, llr_cast(config))
        if code == Code.CONV and is_finite and len(sign) + CONV_RSC.memory > config.survivor_steps:
            # The survivor memory is too short for a list, so there is one path, taken as certain.
            bits = decode(sign[None], level[None], code, config)[0]
            return Trellis.of_llrs(np.where(bits, -_CERTAIN, _CERTAIN))
        trellis = trellis_of(sign, level, code, config)
        if code == Code.TURBO:
            kept, llrs = posterior_format(config), trellis.differences[:, 0].astype(np.int32)
            return Trellis.of_llrs(llrs.clip(kept.low, kept.high))
        return trellis

    def unreliability(self, differences: Array) -> int:
        return unreliability_of(differences, jacobian_correction(self.points), self.points.llr)

    def fit_levels(self, symbols: Symbols, block: Array, code: Code) -> Fit:
        amplitude_bits = encode(block[None], code)[0]
        return levels.fit_levels(symbols.weighted, symbols.snrs, block, amplitude_bits)
