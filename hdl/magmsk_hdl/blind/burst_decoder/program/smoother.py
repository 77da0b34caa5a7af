"""The estimator's run up to the end flag, and the smoother's run back."""

from magmsk.ais.frame import FLAG
from magmsk.blind.burst_decoder import estimator
from magmsk.blind.burst_decoder import smoother as model
from magmsk.blind.burst_decoder.burst_end import block_length_of
from magmsk.blind.burst_decoder.settings import KNOWN_SYMBOLS
from magmsk_hdl.blind.burst_decoder.program.burst_end import BurstEnd
from magmsk_hdl.blind.burst_decoder.program.estimator import Estimator
from magmsk_hdl.blind.burst_decoder.program.frame_sync import Preamble
from magmsk_hdl.blind.burst_decoder.program.ports import FilterPorts
from magmsk_hdl.blind.burst_decoder.program.settings import Loop
from magmsk_hdl.sequencer.instructions import Part, SharedWords, wrap

#: A symbol's phase and error are known this much later, and its results go to the same place.
LATE = 1


class Smoother(Part):
    """Follows `smoother._smooth`. It puts `values` over `phases`, and smooths `gains` in place."""

    ports: FilterPorts
    loop: Loop
    estimator: Estimator
    preamble: Preamble
    end: BurstEnd

    phases: SharedWords
    errors: SharedWords
    gains: SharedWords
    values: SharedWords

    length: int  #: of the code block
    frequency: int
    preamble_gain: int
    deviation: int

    def __init__(
        self, end: BurstEnd, phases: SharedWords, errors: SharedWords, gains: SharedWords
    ) -> None:
        self.end, self.preamble, self.estimator = end, end.preamble, end.estimator
        self.ports, self.loop, self.points = end.estimator.ports, end.estimator.loop, end.points
        self.phases, self.errors, self.gains, self.values = phases, errors, gains, phases

    def run(self) -> None:
        self.length = block_length_of(self.end.bits)
        count = self.end.bits + (KNOWN_SYMBOLS + len(FLAG))
        self.run_forward(count)
        self.run_back(count)

    def run_forward(self, count: int) -> None:
        self.estimator.start(
            self.preamble.first,
            self.preamble.signs,
            KNOWN_SYMBOLS,
            is_settled=True,
            timing=self.end.timing,
            index=self.end.index,
        )
        steps = 0
        for n in range(count):
            self.phases[n] = estimator.stored(self.estimator.phase, self.points)
            self.estimator.step()
            self.errors[n] = self.estimator.error
            self.gains[n] = self.estimator.gain
            if n >= KNOWN_SYMBOLS:
                steps += estimator.stored_step(self.estimator.carrier_step, self.points)
        self.frequency = model.carrier_of(steps, count - KNOWN_SYMBOLS)
        self.preamble_gain = self.gains[KNOWN_SYMBOLS]

    def run_back(self, count: int) -> None:
        past = KNOWN_SYMBOLS + self.length
        smoothing = self.loop.smoothings[self.loop.setting]
        timing = self.estimator.timing
        mean = self.gains[past] << self.points.mean_extra
        phase_adjoint = frequency_adjoint = residuals = last_y = last_sign = older_sign = 0
        self.values[count + (LATE - 1)] = self.values[count + LATE] = 0
        for n in range(count - 2, KNOWN_SYMBOLS - 3, -1):
            self.ports.filter_symbol = self.preamble.first + n
            self.ports.filter_timing = timing
            if n + LATE < self.loop.first_symbol:
                self.loop.shift_to(self.loop.gear - 1, is_settled=True)
            frequency_adjoint += phase_adjoint
            phase_adjoint += self.errors[n + LATE]
            correction = model.correction_of(
                self.loop.phase_gain,
                phase_adjoint,
                self.loop.frequency_gain,
                frequency_adjoint,
                self.points,
            )
            phase_adjoint -= model.as_error(correction, self.points)
            phase = model.restored(self.phases[n + LATE], self.points) + correction
            self.ports.rotation_phase = wrap(phase + n * self.estimator.quarter)
            if n < past:
                mean = estimator.new_mean(mean, smoothing, self.gains[n + LATE], self.points)
            gain = self.gains[n + LATE] = mean >> self.points.mean_extra
            x = self.values[n + LATE] = self.ports.rotated_x
            if n < past - 2:
                x_difference = self.values[n + (LATE + 2)] - x
                residuals += model.residual_of(
                    last_y, self.loop.crosstalk, x_difference, self.points
                )

            inverse_gain = self.loop.inverse_gains[estimator.gain_address(gain, self.points)]
            sign = estimator.soft_sign(x, inverse_gain, self.points)
            angle = estimator.angle_of(last_y, inverse_gain, self.points)
            timing = estimator.new_timing(
                timing, self.loop.timing_gain, sign + older_sign, angle, self.points
            )
            last_y = self.ports.rotated_y
            older_sign = last_sign
            last_sign = sign
        per_residual = self.loop.per_residuals[self.loop.setting]
        self.deviation = model.deviation_of(residuals, self.length, per_residual, self.points)
