"""The receivers that a simulation can compare on the same noise.

All are ideal: they are given the timing, the carrier, and each burst's level, length, code and ΔA.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from magmsk.ais.deframer import deframe
from magmsk.ais.frame import BLOCK_START
from magmsk.arrays import Array
from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.errors import InputError
from magmsk.fec.decoding import decode
from magmsk.modem.demodulator import Llrs, demodulate, demodulate_fixed, phase_bit_llrs
from magmsk.modem.discriminator import hard_phase_bits
from magmsk.modem.joint_demodulator import Algorithm, joint_demodulate
from magmsk.modem.matched_filter import (
    PREAMBLE_SIGNS,
    matched_filter,
    matched_filter_fixed,
    raw_gain,
)
from magmsk.modem.modulator import raw_delta_a
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL
from magmsk.probe import Probe
from magmsk.sim.levels import INPUT_LEVEL_DBFS, check_level, digitise, input_level
from magmsk.sim.link import Link, Packets, Reception

#: The paper's block has unknown bits on both sides, so the reduced trellis takes in this many more.
_PAPER_GUARD = 8
MAX_LIST = 4096


class Stage(IntEnum):
    """From FLOAT on, each stage replaces one more block by its hardware version."""

    LEGACY = 0  #: an FM discriminator and a slicer, which ignores the amplitude
    FLOAT = 1  #: the paper's joint trellis
    REDUCED_TRELLIS = 2
    MODULATOR = 3
    CONVERTER = 4
    MATCHED_FILTER = 5
    DEMODULATOR = 6
    DECODER = 7  #: all of it bit-true


@dataclass(frozen=True)
class Receiver:
    stage: Stage = Stage.DECODER
    config: Config = DEFAULT_CONFIG
    level_dbfs: float = INPUT_LEVEL_DBFS  #: the signal's mean power at the converter
    list_size: int = 1  #: how many candidates the CRC may choose from

    def __post_init__(self) -> None:
        if not isinstance(self.config, Config):
            raise InputError(f"config must be a Config, as read_config gives, not {self.config!r}")
        check_level(self.level_dbfs)
        if type(self.list_size) is not int or not 1 <= self.list_size <= MAX_LIST:
            raise InputError(f"list must be 1 to {MAX_LIST}, not {self.list_size!r}")

    def _config_from(self, stage: Stage) -> Config | None:
        return self.config if self.stage >= stage else None

    def window(self, reception: Reception, samples: Array) -> tuple[Array, int]:
        """The samples as the matched filter takes them, and how many symbols it must make."""
        guard = _PAPER_GUARD if reception.link.profile == "paper" else 0
        shifted = np.roll(samples, guard * SAMPLES_PER_SYMBOL, axis=1) if guard else samples
        return shifted, reception.block_length + 2 * guard

    def digitised(self, reception: Reception, probe: Probe | None = None) -> Array:
        level = input_level(reception.link.levels.power, self.level_dbfs)
        return digitise(reception.samples(self.config), level, self.config, probe)

    def gains(self, reception: Reception, probe: Probe | None = None) -> Array:
        level = input_level(reception.link.levels.power, self.level_dbfs)
        return raw_gain(level * reception.level, self.config, probe)

    def front_end(self, reception: Reception, probe: Probe | None = None) -> Array:
        """The part that works on samples. What it gives goes to `decide`, in larger batches."""
        link, config = reception.link, self.config
        if self.stage >= Stage.MATCHED_FILTER:
            if probe is not None:
                probe.observe("tx_sample", reception.sent(config), config.tx_sample)
            raw, length = self.window(reception, self.digitised(reception, probe))
            return matched_filter_fixed(raw, length, self.gains(reception, probe), config, probe)
        if self.stage == Stage.CONVERTER:
            rails = self.digitised(reception).astype(np.float32).view(np.complex64)[..., 0]
            samples = rails * (
                config.rx_sample.lsb / input_level(link.levels.power, self.level_dbfs)
            )
        else:
            samples = reception.samples(self._config_from(Stage.MODULATOR))
        if self.stage == Stage.LEGACY:
            return hard_phase_bits(samples)[:, : BLOCK_START + reception.block_length]
        if self.stage == Stage.FLOAT:
            return np.stack(joint_llrs(reception), axis=1)
        return matched_filter(*self.window(reception, reception.with_gain_control(samples)))

    def llrs(self, link: Link, front: Array, probe: Probe | None = None) -> Llrs:
        if self.stage == Stage.FLOAT:
            return Llrs(front[:, 0], front[:, 1])
        delta_a, config = link.levels.delta_a, self.config
        if self.stage >= Stage.DEMODULATOR:
            llrs = demodulate_fixed(front, raw_delta_a(delta_a, config), config, probe)
        else:
            is_raw = self.stage == Stage.MATCHED_FILTER
            llrs = demodulate(config.symbol.real(front) if is_raw else front, delta_a)
        if link.profile == "air":
            return llrs
        block = slice(_PAPER_GUARD, -_PAPER_GUARD)
        sign = phase_bit_llrs(llrs.sign[:, _PAPER_GUARD - 1 : -_PAPER_GUARD])
        is_raw = self.stage >= Stage.DEMODULATOR
        return Llrs(np.minimum(sign, config.llr.high) if is_raw else sign, llrs.level[:, block])

    def decide(self, link: Link, front: Array, probe: Probe | None = None) -> Array:
        """The code blocks."""
        if self.stage != Stage.LEGACY:
            llrs, config = self.llrs(link, front, probe), self._config_from(Stage.DECODER)
            return decode(*llrs, link.code, config, probe, self.list_size)
        if link.profile == "paper":
            return front[:, BLOCK_START:]
        changes = front[:, BLOCK_START:] ^ front[:, BLOCK_START - 1 : -1]
        by_rail = np.bitwise_xor.accumulate(changes.reshape(len(front), -1, 2), axis=1)
        return by_rail.reshape(changes.shape)


def joint_llrs(reception: Reception, algorithm: Algorithm = Algorithm.MAX_LOG_MAP) -> Llrs:
    """The paper's demodulator on the floating-point modulator's signal."""
    link = reception.link
    return joint_demodulate(
        reception.with_gain_control(reception.samples()),
        range(BLOCK_START, BLOCK_START + reception.block_length),
        link.levels.delta_a,
        reception.noise_variance,
        preamble_signs=PREAMBLE_SIGNS if link.profile == "air" else None,
        algorithm=algorithm,
    )


def are_lost(link: Link, packets: Packets, blocks: Array) -> Array:
    """Whether each packet failed to come out as it was sent."""
    if link.profile == "paper":
        return np.any(blocks != packets.block, axis=1)
    result = deframe(blocks)
    differs = np.any(result.payloads[:, : link.payload_bytes] != packets.payloads, axis=1)
    return differs | (result.lengths != link.payload_bytes)
