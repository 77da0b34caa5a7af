"""Which frequencies of a recording to decode."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

from magmsk.ais.channels import (
    ALL_CHANNELS,
    CHANNELS,
    LONG_RANGE_CHANNELS,
    channel_at,
    nearest_channel,
)
from magmsk.errors import InputError, unknown
from magmsk.modem.slots import HALF_CHANNEL_HZ, check_offset

MOST_PPM = 1000
#: A burst this near to a frequency that is decoded anyway will be found there.
_SAME_HZ = 1000
_OR_OFFSET = "correct --center, or say where the signal is with --offset"
_NEEDS_SATELLITE = "the long-range channels C and D need --satellite"


class Tuning(NamedTuple):
    channel: str
    offset: float
    #: Whether to look at `-offset` too, where swapped I and Q would put the channel.
    has_mirror: bool


def _offsets(
    rate: float,
    offset: float | None,
    center: float | None,
    channel: str | None,
    channels: Mapping[str, int],
) -> dict[str, float]:
    if center is None:
        check_offset(offset or 0, rate)
        return {channel or channel_at(offset or 0): offset or 0}
    if not math.isfinite(center):
        raise InputError(f"center must be a frequency, not {center}")
    offsets = {name: hertz - center for name, hertz in channels.items()}
    if offset is not None:
        check_offset(offset, rate)
        return {channel or nearest_channel(center + offset, channels): offset}
    inside = {
        name: hertz
        for name, hertz in offsets.items()
        if abs(hertz) <= rate / 2 - HALF_CHANNEL_HZ and channel in (None, name)
    }
    if not inside:
        which = f"channel {channel} lies outside" if channel else "neither AIS channel lies in"
        known = ", ".join(f"{name} is at {hertz / 1e6:g}" for name, hertz in channels.items())
        is_long_range = abs(center - LONG_RANGE_CHANNELS["C"]) < rate and "C" not in channels
        raise InputError(
            f"{which} {rate:.10g} S/s around {center / 1e6:.10g} MHz ({known}); "
            + (_NEEDS_SATELLITE if is_long_range else _OR_OFFSET)
        )
    return inside


def corrected(tunings: list[Tuning], ppm: float, rate: float) -> tuple[list[Tuning], float]:
    """A radio whose oscillator is fast tunes too high, and also samples too fast."""
    if not (isinstance(ppm, Real) and abs(ppm) <= MOST_PPM):
        raise InputError(f"ppm must be -{MOST_PPM} to {MOST_PPM}, not {ppm!r}")
    if not ppm:
        return tunings, rate
    moved = []
    for tuning in tunings:
        center = ALL_CHANNELS[tuning.channel] - tuning.offset
        moved.append(tuning._replace(offset=tuning.offset - 1e-6 * ppm * center))
        check_offset(moved[-1].offset, rate)
    return moved, rate * (1 + 1e-6 * ppm)


def plan(
    rate: float,
    offset: float | None,
    center: float | None,
    channel: str | None,
    is_audio: bool,
    channels: Mapping[str, int] = CHANNELS,
    is_stereo: bool = False,
) -> list[Tuning]:
    if channel is not None and (channel := str(channel).upper()) not in channels:
        if channel in LONG_RANGE_CHANNELS:
            raise InputError(_NEEDS_SATELLITE)
        raise unknown("channel", channel, channels)
    if is_audio:
        if offset is not None or center is not None:
            raise InputError("this is discriminator audio, which has no offset or centre frequency")
        names = [channel] if channel else list(CHANNELS)[: 1 + is_stereo]
        return [Tuning(name, 0, False) for name in names]
    offsets = _offsets(rate, offset, center, channel, channels)
    covered = list(offsets.values())
    if channel and center is not None:
        # Whoever picks one channel does not want the other, even if it looks like a mirror image.
        covered += [hertz - center for hertz in channels.values()]
    return [
        Tuning(name, hertz, all(abs(hertz + other) > _SAME_HZ for other in covered))
        for name, hertz in offsets.items()
    ]
