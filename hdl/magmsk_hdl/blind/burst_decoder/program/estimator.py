"""The Kalman filter, one symbol at a time."""

from magmsk.arrays import Array
from magmsk.blind.burst_decoder import estimator as model
from magmsk.blind.burst_decoder.frame_sync import TRAINING_SIGNS
from magmsk.blind.burst_decoder.settings import FIRST_SYMBOLS
from magmsk.blind.formats import points_of
from magmsk.blind.phasors import sector_tangents
from magmsk.config import Config
from magmsk_hdl.blind.burst_decoder.program.ports import FilterPorts
from magmsk_hdl.blind.burst_decoder.program.settings import Loop
from magmsk_hdl.sequencer.instructions import Part, wrap


def mask_of(signs: Array) -> int:
    """A 1 for each negative sign, with the first symbol lowest."""
    return sum(1 << n for n, sign in enumerate(signs) if sign < 0)


def sign_in(mask: int, n: int) -> int:
    return -(mask >> n & 1) | 1


_TRAINING_MASK = mask_of(TRAINING_SIGNS)


class Estimator(Part):
    """Follows `estimator.track`."""

    ports: FilterPorts
    loop: Loop

    # What a run is given.
    first: int
    known_signs: int
    known_symbols: int
    is_settled: bool

    # The filter's state.
    symbols: int  #: so far
    phase: int
    frequency: int
    index: int
    timing: int
    mean: int
    sensitivity: int
    lag: int
    last_y: int
    last_sign: int
    older_sign: int

    # The last symbol's results.
    value: int
    gain: int
    error: int
    quadrature: int
    carrier_step: int

    def __init__(self, loop: Loop, config: Config) -> None:
        self.ports, self.loop, self.points = loop.ports, loop, points_of(config)
        self.tangents, self.quarter = sector_tangents(config), 1 << self.points.phase - 2

    def acquire(self) -> None:
        """Start at the training sequence."""
        self.start(0, _TRAINING_MASK, len(TRAINING_SIGNS))

    def start(
        self,
        first: int,
        known_signs: int,
        known_symbols: int,
        is_settled: bool = False,
        timing: int = 0,
        index: int = 0,
    ) -> None:
        self.first, self.known_signs, self.known_symbols = first, known_signs, known_symbols
        self.is_settled, self.timing, self.index = is_settled, timing, index
        i = q = 0
        for n in range(FIRST_SYMBOLS):
            self.ports.filter_symbol = first + n
            self.ports.filter_timing = timing
            self.ports.rotation_phase = n * self.quarter
            sign = sign_in(known_signs, n)
            i += sign * self.ports.rotated_x
            q += sign * self.ports.rotated_y
        self.ports.filter_symbol = first
        self.ports.filter_timing = timing
        self.phase = model.first_phase(i, q, self.tangents, self.points)
        self.mean = 1 << self.points.burst + self.points.mean_extra
        self.symbols = self.frequency = self.sensitivity = self.lag = 0
        self.last_y = self.last_sign = self.older_sign = 0
        self.loop.shift_to(0, is_settled)

    def step(self) -> None:
        n = self.symbols
        predicted_step = model.as_step(self.frequency, self.points)
        self.ports.rotation_phase = wrap(self.phase + predicted_step + n * self.quarter)
        self.gain = self.mean >> self.points.mean_extra
        inverse_gain = self.loop.inverse_gains[model.gain_address(self.gain, self.points)]
        self.value = self.ports.rotated_x
        y = self.ports.rotated_y
        sign = model.soft_sign(self.value, inverse_gain, self.points)
        if n < self.known_symbols:
            sign = sign_in(self.known_signs, n) << self.points.decision
        crosstalk = model.crosstalk_of(
            self.loop.crosstalk, self.gain, sign - self.older_sign, self.points
        )
        self.quadrature = self.last_y - crosstalk
        angle = model.angle_of(self.quadrature, inverse_gain, self.points)

        # The timing comes first, so that the filter works on the next symbol meanwhile.
        sign_sum = sign + self.older_sign
        self.timing = model.new_timing(
            self.timing, self.loop.timing_gain, sign_sum, angle, self.points
        )
        self.symbols += 1
        self.ports.filter_symbol = self.first + self.symbols
        self.ports.filter_timing = self.timing

        self.error = model.phase_error(self.last_sign, angle, self.lag, self.points)
        self.frequency = model.new_frequency(
            self.frequency, self.loop.frequency_gain, self.error, self.points
        )
        self.index = model.new_index(
            self.index, self.loop.index_gain, self.sensitivity, self.error, self.points
        )
        self.carrier_step = self.loop.phase_gain * self.error + model.as_step(
            self.frequency, self.points
        )
        direction = sign * self.last_sign >> self.points.decision
        step = self.carrier_step + (self.index >> self.points.decision) * direction
        self.phase = wrap(self.phase + step)
        self.lag = step - predicted_step
        self.sensitivity += direction - (
            self.loop.phase_gain * self.sensitivity >> self.points.phase_gain
        )
        self.mean = model.new_mean(self.mean, self.loop.mean_weight, abs(self.value), self.points)
        self.last_y = y
        self.older_sign = self.last_sign
        self.last_sign = sign
        if self.symbols == self.loop.next_symbol:
            self.loop.shift_to(self.loop.gear + 1, self.is_settled)
