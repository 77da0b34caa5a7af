"""The trial of each setting, and their order."""

from typing import Annotated

from magmsk.blind.burst_decoder.search import (
    NOISE_SHARE_SHIFT,
    STEADY_MARGIN,
    STRONG_DEVIATION,
    raw_deviation,
)
from magmsk.blind.burst_decoder.settings import FAST, SETTINGS, STEADY, TRIAL_SYMBOLS, WIDEBAND
from magmsk.blind.burst_decoder.weighting import deviation_of_sum
from magmsk.blind.preamble import PREAMBLE_SYMBOLS
from magmsk_hdl.blind.burst_decoder.program.estimator import Estimator
from magmsk_hdl.sequencer.instructions import WORD_BITS, Part, Words

_TAKEN = (1 << WORD_BITS - 1) - 1


class Trials(Part):
    """Follows `Stages.trial` and `search._ranked`."""

    estimator: Estimator

    deviations: Annotated[list[int], Words(len(SETTINGS))]
    fast_deviation: int
    deviation: int  #: of the setting that was last chosen

    def __init__(self, estimator: Estimator) -> None:
        self.estimator = estimator
        self.steady_margin = raw_deviation(STEADY_MARGIN, estimator.points)
        self.strong_deviation = raw_deviation(STRONG_DEVIATION, estimator.points)

    def run(self) -> None:
        for setting in range(len(SETTINGS)):
            self.estimator.loop.choose(setting)
            self.estimator.acquire()
            for _ in range(PREAMBLE_SYMBOLS):
                self.estimator.step()
            total = 0
            for _ in range(TRIAL_SYMBOLS):
                self.estimator.step()
                total += abs(self.estimator.quadrature)
            self.deviations[setting] = deviation_of_sum(total, self.estimator.points)
        self.fast_deviation = self.deviations[FAST]

    def best_below(self, stop: int) -> int:
        best = 0
        for setting in range(1, stop):
            if self.deviations[setting] < self.deviations[best]:
                best = setting
        return best

    def choose(self, is_retry: bool) -> None:
        """The setting for the first try, or for the second."""
        setting = self.best_below(len(SETTINGS))
        matched = self.deviations[self.best_below(WIDEBAND)]
        if not is_retry and self.deviations[STEADY] <= matched + self.steady_margin:
            setting = STEADY
        self.deviation = self.deviations[setting]
        self.deviations[setting] = _TAKEN
        if is_retry and self.fast_deviation < self.strong_deviation:
            setting = FAST
            self.deviation = self.fast_deviation >> NOISE_SHARE_SHIFT
        self.estimator.loop.choose(setting)
