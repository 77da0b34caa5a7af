"""The AIS channels."""

from collections.abc import Mapping

CHANNELS = {"A": 161_975_000, "B": 162_025_000}
#: Both channels lie this far from `CENTER`. It is also the spacing of marine channels.
CENTER, SPACING_HZ = 162_000_000, 25_000
#: Marine channels 75 and 76, on which ships send message 27 to satellites.
LONG_RANGE_CHANNELS = {"C": 156_775_000, "D": 156_825_000}
ALL_CHANNELS = CHANNELS | LONG_RANGE_CHANNELS


def channel_at(offset: float) -> str:
    """The channel that a signal `offset` Hz from the centre is taken for, if nothing else says."""
    return "B" if offset > 0 else "A"


def nearest_channel(frequency: float, channels: Mapping[str, int] = CHANNELS) -> str:
    return min(channels, key=lambda name: abs(channels[name] - frequency))
