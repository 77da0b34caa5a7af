"""What the bench feeds the core's receiver: 16-bit samples at 76.8 kS/s for each channel."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from magmsk.ais.channels import SPACING_HZ
from magmsk.arrays import Array
from magmsk.device.core_model import Burst, emission, on_channel
from magmsk.device.radio import LIMITS, RAIL
from magmsk.fec.codes import Code
from magmsk.modem.matched_filter import as_rails
from magmsk.modem.modulator import SAMPLE_RATE, block_power, mid_level
from magmsk.modem.slots import SLOT_SAMPLES
from magmsk.sim.capture import Scene, capture
from magmsk.sim.levels import input_level, noise_variance
from magmsk.sim.link import Link
from magmsk.sim.noise import complex_noise, generator
from magmsk_cosim.bench.cases import Scenario

#: The long run's signal: near a packet error rate of 1%, at these levels, or with a neighbour.
LONG_ESN0_DB, LONG_LEVELS_DBFS, NEIGHBOUR_DB = 5.8, (-82, -68, -54, -40, -26, -12), 40
_CARRIER_HZ, _JITTER_SAMPLES = 500, 24
_KEPT_ZEROS = 4  # for the delay of the two channels' interpolator
Planned = tuple[bytes, Code]


class Air(NamedTuple):
    samples: Array
    payloads: list[bytes]


def digitised(signal: Array) -> Array:
    """Complex samples with a full scale of 1, as the down-converter gives them."""
    return np.clip(np.rint(as_rails(signal) / RAIL.lsb), RAIL.low, RAIL.high).astype(np.int64)


def _slots(
    messages: Sequence[Planned],
    scenario: Scenario,
    channel: int,
    channels: int,
    rng: np.random.Generator,
) -> Array:
    slots, rate = [], channels * SAMPLE_RATE
    for payload, code in messages:
        delta_a = 0 if code == Code.NONE else scenario.delta_a
        sent = emission(Burst(payload, code, delta_a), scenario.config)[
            : _KEPT_ZEROS - LIMITS.trailing_zeros
        ]
        burst = RAIL.real(on_channel(sent, channel, channels)) @ [1, 1j]
        cycles = rng.uniform(-_CARRIER_HZ, _CARRIER_HZ) / rate * np.arange(len(burst))
        signal = burst / (mid_level(delta_a) * np.sqrt(block_power(code, delta_a)))
        late = channels * rng.integers(_JITTER_SAMPLES)
        shifted = signal * np.exp(2j * np.pi * (rng.random() + cycles))
        slots.append(np.pad(shifted, (late, -(late + len(burst)) % (channels * SLOT_SAMPLES))))
    return np.concatenate(slots)


def full_slots(messages: Sequence[Planned], scenario: Scenario, channels: int = 1) -> Air:
    """Each burst in the first free slot, a little late and off frequency, in unbroken noise.

    The channels take the messages in turn.
    """
    rng = generator(scenario.seed, len(messages))
    each = [_slots(messages[n::channels], scenario, n, channels, rng) for n in range(channels)]
    signal = np.sum([np.pad(own, (0, max(map(len, each)) - len(own))) for own in each], axis=0)
    signal += complex_noise(rng, signal.shape, channels * noise_variance(scenario.esn0_db, 1))
    return Air(digitised(signal * input_level(channels)), [payload for payload, _ in messages])


def long_scenes(channels: int = 1) -> dict[str, Scene]:
    """`conv` at ΔA 0.4 over 70 dB of input level, and beside a much stronger burst.

    With two channels it is on each in turn, and on B when that burst is on A.
    """
    link, rate, offset = Link(code=Code.CONV), channels * SAMPLE_RATE, (channels - 1) * SPACING_HZ
    scenes = {
        f"at{level}dBFS": Scene(link, rate, offset * (-1) ** n, level_dbfs=level)
        for n, level in enumerate(LONG_LEVELS_DBFS)
    }
    beside = Scene(link, rate, offset, neighbour_db=NEIGHBOUR_DB, level_dbfs=-NEIGHBOUR_DB - 6)
    return {**scenes, "neighbour": beside}


def recorded(scene: Scene, bursts: int, rng: np.random.Generator) -> Air:
    pieces, sent = zip(*islice(capture(scene, LONG_ESN0_DB, rng), bursts), strict=True)
    return Air(digitised(np.concatenate(pieces)), [burst.payload for burst in sent])
