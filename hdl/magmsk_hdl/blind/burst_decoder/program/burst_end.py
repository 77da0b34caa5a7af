"""Where the burst ends. The estimator runs only until no later end can be likelier."""

from magmsk.ais.frame import FLAG, MIN_BLOCK_BITS
from magmsk.blind.burst import AFTER_SYMBOLS
from magmsk.blind.burst_decoder import burst_end as model
from magmsk.blind.burst_decoder.burst_end import GUARD_TIME, SILENCE
from magmsk.blind.burst_decoder.settings import KNOWN_SYMBOLS, MOST_TRACKED
from magmsk.blind.burst_decoder.weighting import in_nats, inverse_variance_of, precision_of
from magmsk_hdl.blind.burst_decoder.program.estimator import Estimator
from magmsk_hdl.blind.burst_decoder.program.frame_sync import Preamble
from magmsk_hdl.sequencer.instructions import Part, SharedWords

#: From the newest symbol back to the one past the flag.
_PAST = 1 - AFTER_SYMBOLS
_TO_BITS = _PAST - len(FLAG) - KNOWN_SYMBOLS


class BurstEnd(Part):
    """Follows `burst_end.end_metrics`, and keeps the smallest."""

    estimator: Estimator
    preamble: Preamble

    weighted: SharedWords
    snrs: SharedWords
    presences: SharedWords
    no_flag: int  #: the other result of `flag_metric`

    bits: int  #: between the flags
    timing: int  #: the estimator's, soon after the end
    index: int

    def __init__(
        self, preamble: Preamble, weighted: SharedWords, snrs: SharedWords, presences: SharedWords
    ) -> None:
        self.estimator, self.preamble = preamble.estimator, preamble
        self.weighted, self.snrs, self.presences = weighted, snrs, presences
        self.points = self.estimator.points

    def find(self, deviation: int) -> None:
        inverse_variance = inverse_variance_of(deviation, self.points)
        self.estimator.start(self.preamble.first, self.preamble.signs, KNOWN_SYMBOLS)
        for n in range(KNOWN_SYMBOLS):
            self.estimator.step()
            self.presences[n] = 0
        silence = guard_time = missing = earlier = 0
        deepest_dip, best = model.NOISE_DIP << self.points.nats, model.HOPELESS
        for n in range(KNOWN_SYMBOLS, MOST_TRACKED):
            self.estimator.step()
            precision = precision_of(self.estimator.gain, inverse_variance, self.points)
            weighted = self.weighted[n] = in_nats(self.estimator.value, precision, self.points)
            snr = self.snrs[n] = in_nats(self.estimator.gain, precision, self.points)
            self.presences[n] = model.presence_of(weighted, snr, self.points)
            last = n + (_PAST - 1)  # the flag's last symbol
            silence += self.presences[last + SILENCE[1]] - self.presences[last + SILENCE[0]]
            guard_time += self.presences[last + GUARD_TIME[1]]
            guard_time -= self.presences[last + GUARD_TIME[0]]
            bits = n + _TO_BITS
            if bits >= MIN_BLOCK_BITS:
                missing = max(missing - self.presences[last], 0)
                metric = self.flag_metric(last + (1 - len(FLAG))) + missing + earlier + deepest_dip
                metric += model.after_metric(silence, guard_time, self.points)
                metric += model.prior_metric(bits, self.snrs[last], self.points)
                if metric < best:
                    best = metric
                    self.bits = bits
                    self.timing = self.estimator.timing
                    self.index = self.estimator.index
                earlier += self.no_flag
                deepest_dip = max(deepest_dip, missing)
                if earlier + deepest_dip >= best:
                    return

    def flag_metric(self, at: int) -> int:
        """Follows `burst_end._flag_metrics`."""
        first = -self.weighted[at - 2]
        second = -self.weighted[at + 7]
        magnitude = abs(first) + abs(second)
        for ahead in (0, 2, 4, 6):
            on_first = self.weighted[at + ahead]
            on_second = self.weighted[at + (ahead - 1)]
            first += on_first
            second += on_second
            magnitude += abs(on_first) + abs(on_second)
        metric = magnitude - abs(first) - abs(second)
        self.no_flag = 0
        if not metric:
            least = magnitude
            for n in range(at - 2, at + len(FLAG)):
                least = min(least, abs(self.weighted[n]))
            self.no_flag = 2 * least
        return metric
