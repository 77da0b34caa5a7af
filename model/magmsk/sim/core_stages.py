"""The core's receiver with only its first stages bit-true, which shows what each of them loses."""

from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum
from functools import cache

from magmsk.arrays import Array
from magmsk.blind.arithmetic import BitTrue, FloatingPoint
from magmsk.blind.burst_cutter import cut
from magmsk.blind.burst_decoder.bit_true_stages import BitTrueStages
from magmsk.blind.burst_decoder.stages import Stages, Symbols
from magmsk.blind.burst_finder import Detection
from magmsk.blind.formats import DELTA_A
from magmsk.blind.reference.stages import ReferenceStages, llrs_of, unreliability_in_nats
from magmsk.config import WIDEST_CONFIG, Config
from magmsk.fec.codes import Code
from magmsk.fec.decoding import trellis_of
from magmsk.fec.list_decoder import Trellis


class CoreStage(IntEnum):
    """In signal order. Each stands for the receiver that is bit-true up to there."""

    FLOAT = 0
    CONVERTER = 1
    CHANNEL_FILTER = 2
    BURST_FINDER = 3
    BURST_CUTTER = 4
    ESTIMATOR = 5
    WEIGHTING = 6
    DECODERS = 7

    def __str__(self) -> str:
        return "floating point" if self == self.FLOAT else self.name.lower().replace("_", " ")


_MIXER = ("burst", "phasor", "table_phase")
#: The keys of `Config` that each stage depends on.
KEYS = {
    CoreStage.CONVERTER: (),
    CoreStage.CHANNEL_FILTER: ("channel_tap", "channel"),
    CoreStage.BURST_FINDER: ("sector", "correlator"),
    CoreStage.BURST_CUTTER: ("agc_gain", *_MIXER),
    CoreStage.ESTIMATOR: (
        *(*_MIXER, "filter_delay", "decision", "gain_address", "inverse_gain"),
        *("phase_error", "phase", "frequency", "timing", "weight"),
    ),
    CoreStage.WEIGHTING: ("deviation", "inverse_variance", "precision", "nats"),
    CoreStage.DECODERS: ("llr", "extrinsic_extra_bits", "survivor_steps"),
}
CORE_KEYS = list(dict.fromkeys(key for keys in KEYS.values() for key in keys))


class _FloatingPointDecoders(BitTrueStages):
    """Bit-true as far as the weighted values."""

    @property
    def nat(self) -> float:
        return 1

    def trellis(self, symbols: Symbols, code: Code, delta_a: int, is_finite: bool) -> Trellis:
        weighted, snrs = map(self._config.nats.real, (symbols.weighted, symbols.snrs))
        return trellis_of(*llrs_of(weighted, snrs, delta_a * DELTA_A.lsb), code)

    def unreliability(self, differences: Array) -> int:
        return round(unreliability_in_nats(differences) / self._config.nats.lsb)


@cache
def _with_widest_weighting(config: Config) -> Config:
    """The estimator weights its own output, so this stands in for weighting in floating point."""
    return replace(
        config, **{key: getattr(WIDEST_CONFIG, key) for key in KEYS[CoreStage.WEIGHTING]}
    )


class PartlyBitTrue:
    """Provides `Arithmetic`: bit-true up to `last`, and floating point after it."""

    def __init__(self, config: Config, last: CoreStage) -> None:
        self.config, self._last = config, last

    def _for(self, stage: CoreStage) -> BitTrue | FloatingPoint:
        return (BitTrue if stage <= self._last else FloatingPoint)(self.config)

    def channel_filter(self) -> Callable[[Array], Array]:
        return self._for(CoreStage.CHANNEL_FILTER).channel_filter()

    def find_bursts(self, channel: Array) -> list[tuple[int, Detection]]:
        return self._for(CoreStage.BURST_FINDER).find_bursts(channel)

    def cut(self, window: Array, detection: Detection) -> Stages:
        if self._last in (CoreStage.ESTIMATOR, CoreStage.WEIGHTING):
            is_weighting = self._last == CoreStage.WEIGHTING
            config = self.config if is_weighting else _with_widest_weighting(self.config)
            return _FloatingPointDecoders(cut(window, detection, config), config)
        stages = self._for(CoreStage.BURST_CUTTER).cut(window, detection)
        return ReferenceStages(stages.samples()) if self._last == CoreStage.BURST_CUTTER else stages
