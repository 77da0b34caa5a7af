"""`receive`: from a recording's samples to messages, on one AIS channel or both."""

import itertools
import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from numbers import Real

import numpy as np

from magmsk.ais.channels import ALL_CHANNELS, CHANNELS
from magmsk.arrays import Array
from magmsk.blind.arithmetic import arithmetic_named
from magmsk.blind.burst_decoder.search import CORE, DEEP, SearchLimits
from magmsk.blind.burst_decoder.settings import USUAL
from magmsk.config import DEFAULT_CONFIG, Config, core_config
from magmsk.errors import InputError, Warn
from magmsk.modem.slots import check_rate
from magmsk.rx.channel_bank import ChannelBank
from magmsk.rx.core_bank import NO_AUDIO, CoreBank
from magmsk.rx.excerpts import Excerpts
from magmsk.rx.hints import Survey
from magmsk.rx.message import Message
from magmsk.rx.noise_blanker import without_impulses
from magmsk.rx.received_burst import ReceivedBurst
from magmsk.rx.tuner import Cleaned
from magmsk.rx.tuning import corrected, plan
from magmsk.satellite.methods import BEST, method_named
from magmsk.satellite.sic import Sic

#: A live stream has no end at which to say why nothing decodes, so it is also said after this long.
PATIENCE_SECONDS = 30
_NOT_SAMPLES = "samples must be rows of complex numbers, or of real ones for audio"


def _checked_pieces(samples: Array | Iterable[Array]) -> tuple[Iterator[Array], bool]:
    """The pieces, and whether they are audio."""
    if not isinstance(samples, Iterable):
        raise InputError(_NOT_SAMPLES)
    pieces = iter([samples] if isinstance(samples, np.ndarray) else samples)
    first = next(pieces, np.zeros(0, np.complex64))
    is_audio = not np.iscomplexobj(first)

    def checked(piece: Array) -> Array:
        is_row = isinstance(piece, np.ndarray) and piece.ndim == 1 and piece.dtype.kind in "iufc"
        if not is_row or np.iscomplexobj(piece) == is_audio:
            raise InputError(_NOT_SAMPLES)
        return piece

    return itertools.chain([checked(first)], map(checked, pieces)), is_audio


def _undone(burst: ReceivedBurst, gain: float) -> ReceivedBurst:
    """With the levels that it had before this gain."""
    message, excerpt = burst.message, burst.excerpt
    if message and message.level_dbfs is not None:
        message = replace(message, level_dbfs=round(message.level_dbfs - 20 * math.log10(gain), 1))
    return burst._replace(
        message=message, excerpt=excerpt and excerpt._replace(samples=excerpt.samples / gain)
    )


def receive_bursts(
    samples: Array | Iterable[Array],
    rate: float,
    *,
    offset: float | None = None,
    center: float | None = None,
    channel: str | None = None,
    ppm: float = 0,
    audio: bool = False,
    limits: SearchLimits = DEEP,
    satellite: Sic | None = None,
    arith: str = "fixed",
    core: bool = False,
    config: Config = DEFAULT_CONFIG,
    warn: Warn = warnings.warn,
    with_excerpts: bool = False,
) -> Iterator[ReceivedBurst]:
    """As `receive`, with the bursts that failed too."""
    for name, value in (("rate", rate), ("offset", offset or 0), ("center", center or 0)):
        if not isinstance(value, Real):
            raise InputError(f"{name} must be a number of hertz, not {value!r}")
    pieces, is_real = _checked_pieces(samples)
    is_audio = is_real or bool(audio)
    if with_excerpts and is_audio:
        raise InputError("a burst's I/Q cannot be saved from discriminator audio")
    check_rate(rate, is_audio)
    if satellite and is_audio:
        raise InputError("satellite reception needs I/Q, and this is discriminator audio")
    if core and is_audio:
        raise InputError(NO_AUDIO)
    arithmetic = arithmetic_named(arith, core_config(config) if core else config)
    if satellite and (core or arith != "fixed"):
        raise InputError("satellite reception has neither --core nor --arith float")
    channels = ALL_CHANNELS if satellite else CHANNELS
    tunings = plan(rate, offset, center, channel, is_audio, channels, is_stereo=not is_real)
    if ppm and is_audio:
        raise InputError("this is discriminator audio, which has no frequency to correct")
    tunings, rate = corrected(tunings, ppm, rate)
    bank = (
        CoreBank(tunings, rate, arithmetic, limits)
        if core
        else ChannelBank(tunings, rate, ppm, is_audio, arithmetic, limits, satellite, warn)
    )

    def run() -> Iterator[ReceivedBurst]:
        offsets = [tuning.offset for tuning in tunings]
        survey: Survey | None = Survey(rate, offsets, center if offset is None else None, is_audio)
        end = np.zeros(0, np.float32 if is_real else np.complex64)
        is_filtered = not (is_audio or core)
        cleaned = Cleaned(pieces, rate, is_filtered, warn)
        frames, excerpts = iter(cleaned), Excerpts(tunings, rate) if with_excerpts else None
        if is_filtered and not satellite:  # many bursts at once have peaks of their own
            frames = without_impulses(frames, rate, offsets)
        for frame in itertools.chain(frames, [end]):
            bursts = bank.feed(frame, frame is end)
            if excerpts:
                excerpts.add(frame, frame is end)
                bursts = [each._replace(excerpt=excerpts.of(each)) for each in bursts]
            yield from (
                bursts if cleaned.gain == 1 else (_undone(each, cleaned.gain) for each in bursts)
            )
            if any(each.message for each in bursts):
                survey = None
            if survey:
                preambles = (each.attempt.stages.locate_preamble(USUAL) for each in bursts)
                survey.add(frame, 0 if is_audio else sum(each.is_clear for each in preambles))
                if frame is end or (survey.seconds >= PATIENCE_SECONDS and not bank.waiting):
                    warn(survey.advice())
                    survey = None

    return run()


def choose(
    strict: bool, satellite: bool, method: str | None, config: Config, core: bool = False
) -> tuple[SearchLimits, Sic | None]:
    """Turn the user's options into the `limits` and `satellite` of `receive_bursts`."""
    limits = CORE if core else DEEP
    limits = replace(limits, candidates=1) if strict else limits
    if not isinstance(satellite, bool | np.bool_):
        raise InputError(f"satellite must be True or False, not {satellite!r}; see method=")
    if not satellite:
        if method is not None:
            raise InputError("a method needs satellite reception: add --satellite")
        return limits, None
    chosen = method_named(BEST if method is None else method, config, limits)
    if strict and chosen.needs_test:
        raise InputError(f"--strict has no effect on method {method}")
    return limits, Sic(chosen)


def receive(
    samples: Array | Iterable[Array],
    rate: float,
    *,
    offset: float | None = None,
    center: float | None = None,
    channel: str | None = None,
    ppm: float = 0,
    audio: bool = False,
    strict: bool = False,
    satellite: bool = False,
    method: str | None = None,
    arith: str = "fixed",
    core: bool = False,
    config: Config = DEFAULT_CONFIG,
    warn: Warn = warnings.warn,
) -> Iterator[Message]:
    """The messages in an array of samples, or in a stream of them in pieces, as they are decoded.

    Complex samples are I/Q, and real ones are discriminator audio. With `audio`, complex ones are
    the audio of channel A, and j times that of B. Otherwise the channel lies `offset` Hz
    from the centre; or, with only the `center` frequency, both are decoded. `ppm` is how fast
    the radio's oscillator is; up to 100 more are found. `warn` is told of that, of faults in the
    samples, and if nothing decodes, of what was seen. `satellite` follows Doppler and separates
    bursts that collide, by the `method` of that name or by the best one. `arith` may be "float",
    for the reference. `core` runs just what the FPGA core runs.
    """
    limits, sic = choose(strict, satellite, method, config, core)
    bursts = receive_bursts(
        samples,
        rate,
        offset=offset,
        center=center,
        channel=channel,
        ppm=ppm,
        audio=audio,
        limits=limits,
        satellite=sic,
        arith=arith,
        core=core,
        config=config,
        warn=warn,
    )
    return (each.message for each in bursts if each.message)
