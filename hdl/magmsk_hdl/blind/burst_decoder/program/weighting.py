"""The code block's symbols, from the smoother's values and gains."""

from magmsk.blind.burst_decoder import smoother as model
from magmsk.blind.burst_decoder.levels import guess_delta_a
from magmsk.blind.burst_decoder.settings import KNOWN_SYMBOLS
from magmsk.blind.burst_decoder.weighting import in_nats, inverse_variance_of, precision_of
from magmsk.blind.formats import DELTA_A_BITS
from magmsk_hdl.blind.burst_decoder.program.estimator import sign_in
from magmsk_hdl.blind.burst_decoder.program.smoother import LATE, Smoother
from magmsk_hdl.sequencer.instructions import VALUES, Part, SharedWords

_BLOCK = KNOWN_SYMBOLS + LATE


class Symbols(Part):
    """Follows `smoother.symbols_of`. Its lists may be the smoother's, as it reads ahead."""

    smoother: Smoother

    weighted: SharedWords
    snrs: SharedWords
    length: int
    noise: int
    delta_a: int
    fade: int

    def __init__(self, smoother: Smoother, weighted: SharedWords, snrs: SharedWords) -> None:
        self.smoother, self.points = smoother, smoother.points
        self.weighted, self.snrs = weighted, snrs

    def weigh(self) -> None:
        self.length = self.smoother.length
        first_gain = max(self.smoother.gains[_BLOCK], 1)
        self.delta_a = guess_delta_a((self.smoother.preamble_gain << DELTA_A_BITS) // first_gain)
        inverse_variance = inverse_variance_of(self.smoother.deviation, self.points)
        total, least = 0, VALUES.stop - 1
        for index in range(self.length):
            neighbours = self.smoother.values[index + (_BLOCK - 2)]
            neighbours += self.smoother.values[index + (_BLOCK + 2)]
            value = model.equalised(self.smoother.values[index + _BLOCK], neighbours)
            value *= sign_in(self.smoother.preamble.signs, (index & 1) + (KNOWN_SYMBOLS - 2))
            gain = self.smoother.gains[index + _BLOCK]
            precision = precision_of(gain, inverse_variance, self.points)
            self.weighted[index] = in_nats(value, precision, self.points)
            self.snrs[index] = in_nats(gain, precision, self.points)
            total += gain
            if gain < least:
                least = gain
                self.fade = index
        mean_gain = total // self.length
        self.noise = model.relative_noise(self.smoother.deviation, mean_gain, self.points)
        if 8 * least >= model.DEEP_FADE * mean_gain:
            self.fade = 0

    def turn_after_fade(self) -> None:
        for index in range(self.fade, self.length):
            self.weighted[index] = -self.weighted[index]
