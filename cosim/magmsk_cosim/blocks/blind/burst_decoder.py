"""The burst decoder's registration, with a burst for each rare way to a message."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import islice

import numpy as np

from magmsk.ais.frame import RAMP_SYMBOLS
from magmsk.arrays import Array
from magmsk.blind.burst import LEAD, SAMPLES
from magmsk.blind.burst_cutter import burst_of, cut
from magmsk.blind.burst_decoder.bit_true_stages import BitTrueStages
from magmsk.blind.burst_decoder.burst_decoder import Decoded, decode_burst
from magmsk.blind.burst_decoder.record import to_record
from magmsk.blind.burst_decoder.search import CORE
from magmsk.blind.burst_decoder.settings import FAST, WIDEBAND
from magmsk.blind.burst_finder import CLEARANCE, Detection, find_bursts
from magmsk.blind.channel_filter import DECIMATION, DELAY, PER_SYMBOL, ChannelFilter
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.fec.codes import Code
from magmsk.files.vector_file import Fields
from magmsk.modem.matched_filter import as_rails
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.sim.capture import Scene, capture
from magmsk.sim.link import Link
from magmsk.sim.noise import generator
from magmsk_cosim.bench.spec import BlockSpec, Rng
from magmsk_cosim.bench.stimulus import Cut, Part, Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.blind.burst_cutter import BurstCutterSpec
from magmsk_hdl.blind.burst_decoder.burst_decoder import BurstDecoder
from magmsk_hdl.parallelism import FASTEST, Parallelism

_SILENCE = 4 * CLEARANCE  # channel samples before a burst
_NULL, _NULL_WIDTH = 280, 120  # in channel samples
_PLAIN = Link(code=Code.NONE, delta_a=0)


def found_burst(label: str, samples: Array, config: Config) -> Stimulus:
    """Raw input that starts with a burst's ramp, as the burst cutter would pass it on."""
    padded = np.pad(samples, ((_SILENCE * DECIMATION, SAMPLES * DECIMATION), (0, 0)))
    channel, preamble = ChannelFilter(config)(padded), _SILENCE + DELAY + RAMP_SYMBOLS * PER_SYMBOL
    found = find_bursts(channel[: preamble + 2 * CLEARANCE + PREAMBLE_SAMPLES], config)
    at, detection = found[0] if found else (preamble, Detection(0, False))
    i, q = cut(channel[at - LEAD :], detection, config).samples.T
    return Stimulus(
        label, {"q": q, "i": i}, {name: int(v) for name, v in detection._asdict().items()}
    )


def scene_bursts(scene: Scene, esn0_db: float, config: Config, rng: Rng) -> Iterator[Stimulus]:
    """Bursts with a carrier error, and whatever else is wrong with the scene's transmitter."""
    scene = replace(scene, rate=SAMPLE_RATE, offset_hz=0, gap_symbols=(0, 0))
    label = f"{scene.link.code}, index {scene.index:g}, Es/N0 {esn0_db:g} dB"
    for samples, _ in capture(scene, esn0_db, rng):
        yield found_burst(label, config.rx_sample.constant(as_rails(samples)), config)


def _from(decoder: Code, least_rank: int, decoded: Decoded) -> bool:
    return decoded.found.decoder == decoder and decoded.found.rank >= least_rank


def _with(setting: int, decoded: Decoded) -> bool:
    return decoded.found.symbols.setting == setting


#: Each way to a message that a clean burst does not take: where to look for it, and how to tell.
RARE_WAYS: dict[str, tuple[Scene, float, Callable[[Decoded], bool]]] = {
    "conv list": (Scene(), 4, partial(_from, Code.CONV, 3)),
    "plain list": (Scene(_PLAIN), 6, partial(_from, Code.NONE, 3)),
    "turbo list": (Scene(Link(code=Code.TURBO)), 5, partial(_from, Code.TURBO, 1)),
    "turbo's filler bits": (
        Scene(Link(code=Code.TURBO, payload_bytes=126)),
        6.5,
        partial(_from, Code.TURBO, 0),
    ),
    "a poor transmitter": (Scene(_PLAIN, index=0.7), 30, partial(_with, FAST)),
    "the wide filter": (Scene(_PLAIN, linewidth_hz=100), 25, partial(_with, WIDEBAND)),
}


class BurstDecoderSpec(BlockSpec):
    name, hang_clocks, thinning = "burst_decoder", 2_500_000, 11

    def __init__(
        self, codes: tuple[Code, ...] = CORE.codes, parallelism: Parallelism = FASTEST
    ) -> None:
        self.component = partial(BurstDecoder, codes=codes, parallelism=parallelism)
        self.limits = replace(CORE, codes=codes)

    def decoded(self, burst: Stimulus, config: Config) -> Decoded | None:
        if len(burst) != SAMPLES:
            raise InputError(f"a burst has {SAMPLES} samples")
        detection = Detection(burst.setup["bin"], bool(burst.setup["is_inverted"]))
        samples = np.stack([burst.fields["i"], burst.fields["q"]], axis=1).astype(np.int32)
        whole = burst_of(samples, config)
        return decode_burst(BitTrueStages(whole, config), detection, self.limits)

    def model(self, burst: Stimulus, config: Config) -> Fields:
        return {"byte": np.frombuffer(to_record(self.decoded(burst, config)), np.uint8)}

    def stimulus(self, transmission: Transmission) -> Stimulus:
        cutter = BurstCutterSpec()
        uncut = cutter.stimulus(transmission)
        return replace(uncut, fields=cutter.model(uncut, transmission.config))

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        yield from _rare_bursts(config)
        # Too long for a list, and beyond repair.
        yield next(scene_bursts(Scene(Link(payload_bytes=64)), 2.5, config, generator(1)))
        yield from map(_without_its_first_bit, _rare_bursts(config)[1:2])
        # The first decodes with the other sign. The second does not, and gets a second try.
        yield from (_through_a_null(link, db, config) for link, db in ((Link(), 30), (_PLAIN, 18)))
        for burst in self.patterns(config, rng, SAMPLES, bin=-16, is_inverted=1):
            if any(kind in burst.label for kind in ("all zero", "all lowest", "random")):
                yield burst
        for length in (1, SAMPLES - 1, SAMPLES + 1, 2 * SAMPLES):
            yield self.anything(config, rng, length, bin=0, is_inverted=0)

    def interruptions(self, config: Config, rng: Rng) -> Iterator[Part]:
        """While the program is in the middle of a decoder's work."""
        for clocks in rng.integers(70_000, 130_000, 2):
            yield Part(_rare_bursts(config)[:1], Cut(1, 0, int(clocks)))


@cache
def _rare_bursts(config: Config) -> list[Stimulus]:
    """The first burst that takes each of `RARE_WAYS`, if these word lengths let one."""
    spec, bursts = BurstDecoderSpec(), []
    for way, (scene, esn0_db, is_taken) in RARE_WAYS.items():
        for burst in islice(scene_bursts(scene, esn0_db, config, generator(1)), 300):
            if (decoded := spec.decoded(burst, config)) and is_taken(decoded):
                bursts.append(replace(burst, label=f"{way}: {burst.label}"))
                break
    return bursts


def _scaled(burst: Stimulus, gains: Array, how: str) -> Stimulus:
    fields = {name: np.rint(gains * rail).astype(int) for name, rail in burst.fields.items()}
    return replace(burst, label=f"{how}: {burst.label}", fields=fields)


def _without_its_first_bit(burst: Stimulus) -> Stimulus:
    """Its list then has a path that leaves the best one at the very first step."""
    peak = LEAD + PREAMBLE_SAMPLES + PER_SYMBOL
    return _scaled(burst, np.abs(np.arange(SAMPLES) - peak) > 1, "no first bit")


def _through_a_null(link: Link, esn0_db: float, config: Config) -> Stimulus:
    """The phase comes out of it turned by 180 degrees."""
    burst = next(scene_bursts(Scene(link), esn0_db, config, generator(1)))
    return _scaled(burst, np.clip((_NULL - np.arange(SAMPLES)) / _NULL_WIDTH, -1, 1), "a null")
