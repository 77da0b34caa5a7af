"""The trial of each setting, and their order."""

from typing import Annotated

from magmsk.blind.burst_decoder.search import STEADY_MARGIN
from magmsk.blind.burst_decoder.settings import SETTINGS, STEADY, TRIAL_SYMBOLS, WIDEBAND
from magmsk.blind.burst_decoder.weighting import deviation_of_sum
from magmsk.blind.preamble import PREAMBLE_SYMBOLS
from magmsk_hdl.blind.burst_decoder.program.estimator import Estimator
from magmsk_hdl.sequencer.instructions import WORD_BITS, Part, Words

_TAKEN = (1 << WORD_BITS - 1) - 1


class Trials(Part):
    """Follows `Stages.trial` and `search._ranked`."""

    estimator: Estimator

    deviations: Annotated[list[int], Words(len(SETTINGS))]
    steady_comes_next: bool
    deviation: int  #: of the setting that was last chosen

    def __init__(self, estimator: Estimator) -> None:
        self.estimator = estimator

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
            self.deviations[setting] = deviation_of_sum(total, self.estimator.point)
        matched = self.deviations[self.best_below(WIDEBAND)]
        self.steady_comes_next = self.deviations[STEADY] <= matched + STEADY_MARGIN

    def best_below(self, stop: int) -> int:
        best = 0
        for setting in range(1, stop):
            if self.deviations[setting] < self.deviations[best]:
                best = setting
        return best

    def choose_next(self) -> None:
        setting = STEADY if self.steady_comes_next else self.best_below(len(SETTINGS))
        self.steady_comes_next = False
        self.deviation = self.deviations[setting]
        self.deviations[setting] = _TAKEN
        self.estimator.loop.choose(setting)
