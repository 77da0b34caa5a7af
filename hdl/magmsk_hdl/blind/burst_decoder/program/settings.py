"""The estimator's setting, and its Kalman gains at one symbol."""

from magmsk.blind.burst_decoder import estimator
from magmsk.blind.burst_decoder.settings import WIDEBAND
from magmsk.config import Config
from magmsk_hdl.blind.burst_decoder.program.ports import FilterPorts
from magmsk_hdl.sequencer.instructions import Part

LAST_GEAR = len(estimator.GEARS) - 1
#: Each gear's first symbol, and then one that is never reached.
_EDGES = (*estimator.GEARS, -1)


class Loop(Part):
    """Follows `estimator.Loop`."""

    ports: FilterPorts

    setting: int
    crosstalk: int

    gear: int
    first_symbol: int  #: of this gear
    next_symbol: int  #: the first of the next gear
    phase_gain: int
    frequency_gain: int
    index_gain: int
    timing_gain: int
    mean_weight: int

    def __init__(self, ports: FilterPorts, config: Config) -> None:
        self.ports = ports
        loops = estimator.loops_of(config)
        self.inverse_gains = loops[0].inverse_gains.tolist()
        self.crosstalks = [loop.crosstalk for loop in loops]
        self.smoothings = [loop.smoothing for loop in loops]
        self.per_residuals = [loop.per_residual for loop in loops]
        #: A list for each of the model's columns, by setting and then by gear.
        self.columns = [
            [int(loop.gains[first, column]) for loop in loops for first in estimator.GEARS]
            for column in range(loops[0].gains.shape[1])
        ]

    def choose(self, setting: int) -> None:
        self.setting = setting
        self.crosstalk = self.crosstalks[setting]
        self.ports.filter_is_wideband = setting == WIDEBAND

    def shift_to(self, gear: int, is_settled: bool) -> None:
        """If `is_settled`, the index and the timing keep the gains of the last gear."""
        self.gear = gear
        self.first_symbol = _EDGES[gear]
        self.next_symbol = _EDGES[gear + 1]
        first_row = self.setting * len(estimator.GEARS)
        row = first_row + gear
        slow_row = first_row + LAST_GEAR if is_settled else row
        self.phase_gain = self.columns[estimator.PHASE][row]
        self.frequency_gain = self.columns[estimator.FREQUENCY][row]
        self.index_gain = self.columns[estimator.INDEX][slow_row]
        self.timing_gain = self.columns[estimator.TIMING][slow_row]
        self.mean_weight = self.columns[estimator.GAIN][row]
