"""The search through settings, decoders and candidates."""

from magmsk.blind.burst_decoder.levels import ONE
from magmsk.blind.burst_decoder.list_threshold import TURBO_CANDIDATES, threshold_of
from magmsk.blind.burst_decoder.search import CORE, LEAST_REFIT, REFIT_STEP
from magmsk.fec.codes import Code
from magmsk_hdl.blind.burst_decoder.program.candidates import Candidates
from magmsk_hdl.blind.burst_decoder.program.levels import Fit
from magmsk_hdl.blind.burst_decoder.program.ports import CONV, NONE, TURBO
from magmsk_hdl.blind.burst_decoder.program.smoother import Smoother
from magmsk_hdl.blind.burst_decoder.program.trellis import Trellis
from magmsk_hdl.blind.burst_decoder.program.trials import Trials
from magmsk_hdl.blind.burst_decoder.program.weighting import Symbols
from magmsk_hdl.sequencer.instructions import Part


class Search(Part):
    """Follows `search.search`, with the limits `CORE`. Each method returns whether a CRC passed."""

    trials: Trials
    smoother: Smoother
    symbols: Symbols
    trellis: Trellis
    candidates: Candidates
    fit: Fit

    def __init__(self, trials: Trials, candidates: Candidates, fit: Fit) -> None:
        self.trials, self.candidates, self.fit = trials, candidates, fit
        self.trellis, self.symbols, self.smoother = fit.trellis, fit.symbols, fit.symbols.smoother
        self.has_conv, self.has_turbo = (
            code in fit.trellis.codes for code in (Code.CONV, Code.TURBO)
        )

    def run(self) -> bool:
        self.trials.run()
        for retries in range(CORE.settings):
            self.trials.choose(is_retry=retries > 0)
            self.smoother.preamble.locate()
            self.smoother.end.find(self.trials.deviation)
            self.smoother.run()
            self.symbols.weigh()
            if self.decode(is_retry=retries > 0):
                return True
            if self.symbols.fade:
                self.symbols.turn_after_fade()
                if self.decode(is_retry=True):
                    return True
        return False

    def threshold(self, decoder: int, own: int, plain: int, evidence: int, is_retry: bool) -> int:
        noise = self.symbols.noise
        return threshold_of(decoder, own, plain, evidence, noise, is_retry, self.symbols.points)

    def decode(self, is_retry: bool) -> bool:
        """Follows `search._decodings`."""
        self.trellis.decode(NONE, 0)
        plain = self.trellis.unreliability()
        if self.candidates.check_best(self.threshold(NONE, plain, plain, 0, is_retry)):
            return True

        guess = delta_a = conv_delta_a = self.symbols.delta_a
        evidence = 0
        conv_threshold = turbo_threshold = -1
        if self.has_conv:
            for _ in range(2):
                conv_delta_a = delta_a
                self.trellis.decode(CONV, delta_a)
                conv = self.trellis.unreliability()
                self.fit.run(CONV)
                evidence = self.fit.saving + conv - plain
                conv_threshold = self.threshold(CONV, conv, plain, evidence, is_retry)
                if self.candidates.check_best(conv_threshold):
                    return True
                delta_a = min(self.fit.slope, ONE)
                if delta_a < LEAST_REFIT or abs(delta_a - guess) <= REFIT_STEP:
                    break
        if self.has_turbo:
            self.trellis.decode(TURBO, guess)
            turbo = self.trellis.unreliability()
            turbo_threshold = self.threshold(TURBO, turbo, plain, evidence, is_retry)
            if self.candidates.check_best(turbo_threshold):
                return True

        if is_retry or self.symbols.length > CORE.longest_list:
            return False
        plain_threshold = self.threshold(NONE, plain, plain, evidence, is_retry)
        return (
            self.candidates.check_others(CONV, conv_delta_a, conv_threshold, CORE.candidates)
            or self.candidates.check_others(NONE, 0, plain_threshold, CORE.candidates)
            or self.candidates.check_others(TURBO, guess, turbo_threshold, TURBO_CANDIDATES)
        )
