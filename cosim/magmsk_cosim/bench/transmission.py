"""One message on its way through the model. Each block takes its stimulus from one of these."""

from dataclasses import dataclass, field
from functools import cached_property

from magmsk.ais.framer import Frames, frame_one
from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fec.decoding import decode
from magmsk.fec.depuncturer import depuncture
from magmsk.modem.demodulator import Llrs, demodulate_fixed
from magmsk.modem.matched_filter import matched_filter_fixed, raw_gain
from magmsk.modem.modulator import block_power, raw_delta_a
from magmsk.modem.transmitter import amplitude_bits, transmit
from magmsk.sim.levels import input_level, through_awgn
from magmsk.sim.noise import generator


@dataclass(frozen=True)
class Transmission:
    """Arrays keep the model's batch axis, with one row."""

    name: str
    payload: bytes
    code: Code
    delta_a: float
    esn0_db: float
    config: Config
    seed: tuple[int, ...]
    #: The samples to put through the channel in place of the model's.
    sent_by_rtl: Array | None = field(default=None, compare=False)

    @property
    def label(self) -> str:
        return f"{self.name}, {self.code}, delta-a {self.delta_a:g}, Es/N0 {self.esn0_db:g} dB"

    @property
    def raw_delta_a(self) -> int:
        return raw_delta_a(self.delta_a, self.config)

    @property
    def raw_receiver_delta_a(self) -> int:
        """An amplifier can make this differ from the ΔA that was sent."""
        return self.raw_delta_a

    @property
    def gain(self) -> int:
        return int(raw_gain(input_level(block_power(self.code, self.delta_a)), self.config))

    @cached_property
    def frames(self) -> Frames:
        return frame_one(self.payload)

    @property
    def block_length(self) -> int:
        return self.frames.block.shape[1]

    @property
    def amplitude(self) -> Array:
        return amplitude_bits(self.frames.block, self.code, self.frames.lengths[0])

    @cached_property
    def received(self) -> Array:
        sent = self.sent_by_rtl
        if sent is None:
            sent = transmit([self.payload], self.code, self.delta_a, self.config)[0]
        rng = generator(*self.seed)
        return through_awgn(sent[None], self.esn0_db, self.code, self.delta_a, self.config, rng)

    @cached_property
    def symbols(self) -> Array:
        return matched_filter_fixed(self.received, self.block_length, self.gain, self.config)

    @cached_property
    def llrs(self) -> Llrs:
        return demodulate_fixed(self.symbols, self.raw_receiver_delta_a, self.config)

    @property
    def code_word(self) -> Array:
        return depuncture(*self.llrs, self.code, self.config.llr.high)

    @property
    def decoded(self) -> Array:
        return decode(*self.llrs, self.code, self.config)
