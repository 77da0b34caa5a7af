"""`blind_receiver` on the bench, through blind_receiver_adapter.v."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from string import Template

import numpy as np

from magmsk.ais.frame import BLOCK_START
from magmsk.arrays import Array
from magmsk.blind.arithmetic import BitTrue
from magmsk.blind.blind_receiver import SETTLING_SAMPLES
from magmsk.blind.blind_receiver import BlindReceiver as Model
from magmsk.blind.burst_decoder.search import CORE
from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.device.messages import stamped_records
from magmsk.fec.codes import Code
from magmsk.files.vector_file import Fields, Word
from magmsk.fixed import BIT, BYTE, Format
from magmsk.modem.modulator import SAMPLES_PER_SYMBOL
from magmsk.sim.levels import INPUT_LEVEL_DBFS
from magmsk.sim.noise import generator
from magmsk_cosim.bench.spec import BlockSpec, Rng, sample_fields
from magmsk_cosim.bench.stimulus import Cut, Part, Stalls, Stimulus, Traffic
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.blind.channel import raw_rails, samples_of
from magmsk_hdl import words
from magmsk_hdl.blind.blind_receiver import BlindReceiver
from magmsk_hdl.blind.scanner import TIME_BITS

#: An output word's `kind`: a record's byte, its last one, or one of the three counts.
_BYTE, _LAST_BYTE, _COUNT = range(3)
_TIME = Format(False, TIME_BITS, 0)
#: A burst's first samples, which hold its preamble and a little of its code block.
OPENING = (BLOCK_START + 24) * SAMPLES_PER_SYMBOL


def plain_burst(payload: bytes, level_dbfs: float, number: Format, rng: Rng) -> Array:
    """Plain AIS that is quick to decode, as raw (samples, 2). It clips above full scale."""
    seed, config = (int(rng.integers(1 << 32)),), DEFAULT_CONFIG
    rails = Transmission("", payload, Code.NONE, 0, 20, config, seed).received[0]
    gain = 10 ** ((level_dbfs - INPUT_LEVEL_DBFS) / 20) * config.rx_sample.lsb / number.lsb
    return raw_rails(gain * np.exp(2j * np.pi * rng.random()) * (rails @ [1, 1j]), number)


def _stream(label: str, samples: Array, time: int, silence: int = SETTLING_SAMPLES) -> Stimulus:
    return Stimulus(label, sample_fields(samples), {"time": time, "silence": silence})


class BlindReceiverSpec(BlockSpec):
    name, component = "blind_receiver", BlindReceiver
    hang_clocks, cases = 5_000_000, ("golden", "extremes")

    def adapter(self, config: Config) -> str:
        text = Path(__file__).with_name("blind_receiver_adapter.v").read_text()
        return Template(text).substitute(rail=config.rx_sample.width)

    def words(self, config: Config) -> Mapping[str, Word]:
        return {
            "setup": {"time": _TIME, "silence": Format(False, 16, 0)},
            "i": {**words.samples(config.rx_sample), "last": BIT},
            "o": {"byte": BYTE, "kind": Format(False, 2, 0), "last": BIT},
        }

    def model(self, burst: Stimulus, config: Config) -> Fields:
        samples = np.pad(samples_of(burst), ((0, burst.setup["silence"]), (0, 0)))
        results = Model(BitTrue(config), CORE).feed(samples)
        records = stamped_records(results, burst.setup["time"])
        counts = [len(results) & BYTE.high, len(results) - len(records) & BYTE.high, 0]
        kinds = [kind for each in records for kind in [_BYTE] * (len(each) - 1) + [_LAST_BYTE]]
        return {
            "byte": np.array([*b"".join(records), *counts]),
            "kind": np.array(kinds + [_COUNT] * len(counts)),
        }

    def stimulus(self, transmission: Transmission) -> Stimulus:
        return _stream(transmission.label, transmission.received[0], 0)

    def stimuli(self, transmissions: Iterable[Transmission]) -> list[Stimulus]:
        """All in one stream, since the silence after each would take longer than its decoding."""
        bursts = [transmission.received[0] for transmission in transmissions]
        return [_stream(f"{len(bursts)} bursts", np.concatenate(bursts), 0)] if bursts else []

    def own_parts(self, case: str, config: Config, seed: int) -> list[Part]:
        """Each stream that is decoded takes 200,000 clocks, so `golden` has only one."""
        if case != "golden":
            return []
        samples = plain_burst(b"plain", 6, config.rx_sample, generator(seed))
        clipped = [_stream("clipped, as the time wraps", samples, _TIME.high - 20)]
        return [Part(clipped, Cut(1, 0, 0)), Part(clipped, traffic=Traffic(True, Stalls.AT_RANDOM))]

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        yield from self.patterns(config, rng, OPENING, time=0, silence=0)
        broken_off = plain_burst(b"ended", -20, config.rx_sample, rng)[:OPENING]
        yield _stream("broken off", broken_off, 0)
        yield _stream("too little silence", broken_off, 0, SETTLING_SAMPLES - OPENING)
