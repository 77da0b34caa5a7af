"""The two ways to do the blind receiver's arithmetic."""

from collections.abc import Callable
from typing import Protocol

from magmsk.arrays import Array
from magmsk.blind.burst_cutter import cut
from magmsk.blind.burst_decoder.bit_true_stages import BitTrueStages
from magmsk.blind.burst_decoder.stages import Stages
from magmsk.blind.burst_finder import Detection, find_bursts
from magmsk.blind.channel_filter import ChannelFilter
from magmsk.blind.reference import front_end
from magmsk.blind.reference.stages import ReferenceStages
from magmsk.config import Config
from magmsk.errors import unknown


class Arithmetic(Protocol):
    """Samples are (samples, 2), and on the scale of `config`'s raw values either way."""

    config: Config

    def channel_filter(self) -> Callable[[Array], Array]:
        """A new one, which starts from silence."""

    def find_bursts(self, channel: Array) -> list[tuple[int, Detection]]: ...

    def cut(self, window: Array, detection: Detection) -> Stages:
        """`window` is the channel from `LEAD` samples before the training sequence."""


class BitTrue:
    def __init__(self, config: Config) -> None:
        self.config = config

    def channel_filter(self) -> Callable[[Array], Array]:
        return ChannelFilter(self.config)

    def find_bursts(self, channel: Array) -> list[tuple[int, Detection]]:
        return find_bursts(channel, self.config)

    def cut(self, window: Array, detection: Detection) -> Stages:
        return BitTrueStages(cut(window, detection, self.config), self.config)


class FloatingPoint:
    def __init__(self, config: Config) -> None:
        self.config = config

    def channel_filter(self) -> Callable[[Array], Array]:
        return front_end.ChannelFilter(self.config.rx_sample.lsb / self.config.channel.lsb)

    def find_bursts(self, channel: Array) -> list[tuple[int, Detection]]:
        return front_end.find_bursts(front_end.as_complex(channel))

    def cut(self, window: Array, detection: Detection) -> Stages:
        return ReferenceStages(front_end.cut(window, detection))


def arithmetic_named(name: str, config: Config) -> Arithmetic:
    if name not in ("fixed", "float"):
        raise unknown("arithmetic", name, ("fixed", "float"))
    return BitTrue(config) if name == "fixed" else FloatingPoint(config)
