"""The burst decoder's stages in integers, as the RTL does them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from magmsk.ais.frame import FLAG, SLOT_SYMBOLS
from magmsk.arrays import Array
from magmsk.blind.burst import AFTER_SYMBOLS, MAX_SYMBOLS, Burst
from magmsk.blind.burst_decoder import frame_sync, levels
from magmsk.blind.burst_decoder.burst_end import block_length_of, end_metrics, likely_ends
from magmsk.blind.burst_decoder.demapper import demap, llr_cast
from magmsk.blind.burst_decoder.estimator import Track, loops_of, track
from magmsk.blind.burst_decoder.formats import LLR_UNIT_BITS
from magmsk.blind.burst_decoder.list_threshold import unreliability_of
from magmsk.blind.burst_decoder.settings import (
    KNOWN_SYMBOLS,
    MOST_TRACKED,
    TRIAL_SYMBOLS,
    USUAL,
)
from magmsk.blind.burst_decoder.smoother import symbols_of
from magmsk.blind.burst_decoder.stages import Fit, Preamble, Symbols, Trial
from magmsk.blind.burst_decoder.weighting import trial_deviation, weigh
from magmsk.blind.preamble import LATEST, PREAMBLE_SYMBOLS
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fec.decoding import decode, trellis_of
from magmsk.fec.encoding import encode
from magmsk.fec.list_decoder import Trellis
from magmsk.fec.rsc import CONV_RSC
from magmsk.fec.turbo_decoder import posterior_format

_CERTAIN = np.int32(1 << 30)


class BitTrueStages:
    """Provides `Stages`."""

    def __init__(self, burst: Burst, config: Config) -> None:
        self._burst, self._config = burst, config
        self._loops = loops_of(config)
        self.nat = 2.0 ** (config.llr.fraction_bits - LLR_UNIT_BITS)

    def samples(self) -> Array:
        return self._config.burst.real(self._burst.samples) @ [1, 1j]

    def rails(self) -> Array:
        return self._config.burst.real(self._acquire(USUAL, MAX_SYMBOLS).values)

    def _acquire(self, setting: int, count: int) -> Track:
        return track(self._burst, self._loops[setting], 0, frame_sync.TRAINING_SIGNS, count, None)

    def trial(self, setting: int) -> Trial:
        residuals = self._acquire(setting, PREAMBLE_SYMBOLS + TRIAL_SYMBOLS).residuals
        return Trial(trial_deviation(residuals[PREAMBLE_SYMBOLS:], self._burst.point), setting)

    def locate_preamble(self, setting: int) -> Preamble:
        return frame_sync.locate_preamble(self._acquire(setting, LATEST).values, self._burst.point)

    def demodulate(self, preamble: Preamble, trial: Trial) -> Iterator[Symbols]:
        burst, loop = self._burst, self._loops[trial.setting]
        run = partial(track, burst, loop, preamble.start - KNOWN_SYMBOLS, preamble.signs)
        for count in (
            SLOT_SYMBOLS + AFTER_SYMBOLS,
            MOST_TRACKED,
        ):  # most bursts need only the first
            whole = run(count, None)
            metrics = end_metrics(*weigh(whole.values, whole.gains, trial.deviation, burst.point))
            if len(metrics):
                break
        for bits in likely_ends(metrics):
            count = KNOWN_SYMBOLS + bits + len(FLAG)
            # The RTL is this far ahead when it knows the end.
            last = count + AFTER_SYMBOLS - 1
            forward = run(count, (whole.timings[last], whole.indices[last]))
            yield symbols_of(burst, loop, trial.setting, preamble, forward, block_length_of(bits))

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
        return unreliability_of(differences, self._config.llr.fraction_bits)

    def fit_levels(self, symbols: Symbols, block: Array, code: Code) -> Fit:
        amplitude_bits = encode(block[None], code)[0]
        return levels.fit_levels(symbols.weighted, symbols.snrs, block, amplitude_bits)
