"""The fit of a code's amplitude bits to the magnitudes."""

from magmsk.blind.burst_decoder import levels as model
from magmsk_hdl.blind.burst_decoder.program.ports import UNROLLED, CodePorts
from magmsk_hdl.blind.burst_decoder.program.trellis import Trellis
from magmsk_hdl.blind.burst_decoder.program.weighting import Symbols
from magmsk_hdl.sequencer.instructions import Part


class Fit(Part):
    """Follows `levels.fit_levels`, for the trellis's block."""

    ports: CodePorts
    symbols: Symbols
    trellis: Trellis

    delta_a: int
    slope: int
    significance: int
    saving: int

    def __init__(self, trellis: Trellis) -> None:
        self.ports, self.symbols, self.trellis = trellis.ports, trellis.symbols, trellis

    def run(self, code: int) -> None:
        self.ports.encoder_code = code
        for index in range(0, self.symbols.length, len(UNROLLED)):
            for ahead in UNROLLED:
                self.ports.encoder_bit = self.trellis.block[index + ahead]
        excesses = low_excesses = snrs = low_snrs = squares = contrary = 0
        for index in range(self.symbols.length):
            magnitude = self.symbols.weighted[index] * (-self.trellis.block[index] | 1)
            snr = self.symbols.snrs[index]
            excess = model.excess_of(magnitude, snr)
            is_low = -self.ports.amplitude_bit
            excesses += excess
            low_excesses += excess & is_low
            snrs += snr
            low_snrs += snr & is_low
            squares += excess * excess
            contrary -= min(magnitude, 0)
        high = model.level_of(excesses - low_excesses, snrs - low_snrs)
        self.delta_a = model.delta_a_of(high, model.level_of(low_excesses, low_snrs))
        correlation = max(excesses - 2 * low_excesses, 0)
        self.slope = model.slope_of(correlation, snrs)
        self.significance = model.significance_of(correlation, squares)
        self.saving = model.saving_of(correlation, self.slope, contrary)
