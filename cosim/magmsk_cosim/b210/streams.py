"""What the bench feeds the core's receiver: 16-bit samples at 76.8 kS/s."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array
from magmsk.device.radio import RAIL
from magmsk.fec.codes import Code
from magmsk.modem.matched_filter import as_rails
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.modem.slots import SLOT_SAMPLES
from magmsk.modem.transmitter import transmit
from magmsk.sim.capture import Scene, capture
from magmsk.sim.levels import block_power, from_modulator, input_level, noise_variance
from magmsk.sim.link import Link
from magmsk.sim.noise import complex_noise, generator
from magmsk_cosim.bench.cases import Scenario

#: The long run's signal: near a packet error rate of 1%, at these levels, or with a neighbour.
LONG_ESN0_DB, LONG_LEVELS_DBFS, NEIGHBOUR_DB = 5.8, (-82, -68, -54, -40, -26, -12), 40
_CARRIER_HZ, _JITTER_SAMPLES = 500, 24


class Air(NamedTuple):
    samples: Array
    payloads: list[bytes]


def digitised(signal: Array) -> Array:
    """Complex samples with a full scale of 1, as the down-converter gives them."""
    return np.clip(np.rint(as_rails(signal) / RAIL.lsb), RAIL.low, RAIL.high).astype(np.int64)


def full_slots(messages: Sequence[tuple[bytes, Code]], scenario: Scenario) -> Air:
    """Each burst in the first free slot, a little late and off frequency, in unbroken noise."""
    rng, config, slots = generator(scenario.seed, len(messages)), scenario.config, []
    for payload, code in messages:
        delta_a = 0 if code == Code.NONE else scenario.delta_a
        (burst,) = transmit([payload], code, delta_a, config)
        cycles = rng.uniform(-_CARRIER_HZ, _CARRIER_HZ) / SAMPLE_RATE * np.arange(len(burst))
        signal = from_modulator(burst, delta_a, config) / np.sqrt(block_power(code, delta_a))
        late = rng.integers(_JITTER_SAMPLES)
        shifted = signal * np.exp(2j * np.pi * (rng.random() + cycles))
        slots.append(np.pad(shifted, (late, -(late + len(burst)) % SLOT_SAMPLES)))
    signal = np.concatenate(slots)
    signal += complex_noise(rng, signal.shape, noise_variance(scenario.esn0_db, 1))
    return Air(digitised(signal * input_level(1)), [payload for payload, _ in messages])


def long_scenes() -> dict[str, Scene]:
    """`conv` at ΔA 0.4 over 70 dB of input level, and beside a much stronger burst."""
    link = Link(code=Code.CONV)
    scenes = {
        f"at{level}dBFS": Scene(link, SAMPLE_RATE, 0, level_dbfs=level)
        for level in LONG_LEVELS_DBFS
    }
    beside = Scene(link, SAMPLE_RATE, 0, neighbour_db=NEIGHBOUR_DB, level_dbfs=-NEIGHBOUR_DB - 6)
    return {**scenes, "neighbour": beside}


def recorded(scene: Scene, bursts: int, rng: np.random.Generator) -> Air:
    pieces, sent = zip(*islice(capture(scene, LONG_ESN0_DB, rng), bursts), strict=True)
    return Air(digitised(np.concatenate(pieces)), [burst.payload for burst in sent])
