"""The driver on a board: every code both ways, a cut burst, the delays and the level meter."""

import math
from typing import NamedTuple

import numpy as np
from scipy import signal

from magmsk.ais.frame import SYMBOL_RATE
from magmsk.arrays import Array
from magmsk.blind.blind_receiver import SETTLING_SAMPLES
from magmsk.config import Config
from magmsk.device import Levels, Modem
from magmsk.device.core_model import Burst, emission
from magmsk.device.levels import LEAST_STEPS
from magmsk.device.radio import CLOCK_RATE, CLOCKS_PER_SAMPLE, LIMITS, RAIL
from magmsk.fec.codes import Code
from magmsk.modem.mixer import WIDE_RATE
from magmsk.modem.modulator import DELTA_A, SAMPLE_RATE, block_power, mid_level
from magmsk.modem.slots import SLOT_SAMPLES
from magmsk.modem.spectrum import mask_margin_db
from magmsk.rx.receive import receive
from magmsk.sim.noise import complex_noise, generator
from magmsk_cosim.ettus.board import Board, Offsets
from magmsk_cosim.ettus.converters import ADC_STEP, quantised, shifted

ESN0_DB = 12
#: In samples: before the first burst, and from one to the next.
_LEAD, _SPACING = 200, SLOT_SAMPLES + 101
_CUT_AFTER = 700
_MOST_TX_ERROR, _MOST_RX_ERROR, _MOST_METER_ERROR_DB = 1, 4, 2


class Sent(NamedTuple):
    name: str
    margin_db: float  #: to the spectrum mask
    late: float  #: samples, against the time that the driver was given
    is_decoded: bool  #: by `magmsk rx`, with its code
    samples: Array  #: of the DAC, at 153.6 kS/s around the channel


class Received(NamedTuple):
    name: str
    late: float  #: samples, of the message's time against the ADC's. NaN if it was not received


class Exchange(NamedTuple):
    sent: list[Sent]
    received: list[Received]
    levels: Levels

    @property
    def problems(self) -> list[str]:
        checks = {
            **{f"{n.name}: breaks the mask": n.margin_db > 0 for n in self.sent},
            **{f"{n.name}: not sent on time": abs(n.late) <= _MOST_TX_ERROR for n in self.sent},
            **{
                f"{n.name}: wrong at the DAC": n.is_decoded != ("cut" in n.name.split(", "))
                for n in self.sent
            },
            **{f"{n.name}: lost or mistimed": abs(n.late) <= _MOST_RX_ERROR for n in self.received},
            "the noise level is wrong": abs(20 * math.log10(self.levels.noise_steps / LEAST_STEPS))
            < _MOST_METER_ERROR_DB,
        }
        return [problem for problem, is_right in checks.items() if not is_right]


def signal_power(steps: float, esn0_db: float) -> float:
    """Against full scale, with noise of so many steps rms in I and in Q at the ADC."""
    return 2 * (steps * ADC_STEP) ** 2 * SYMBOL_RATE / CLOCK_RATE * 10 ** (esn0_db / 10)


def with_noise(samples: Array, steps: float, rng: np.random.Generator) -> Array:
    return quantised(samples + complex_noise(rng, samples.shape, 2 * (steps * ADC_STEP) ** 2))


def _baseband(burst: Burst, config: Config, cut_after: int | None = None) -> Array:
    return (RAIL.real(emission(burst, config, cut_after)) @ [1, 1j]).astype(np.complex64)


def lag(samples: Array, reference: Array) -> float:
    """By how many samples they are late, from the peak of their correlation."""
    peaks = np.abs(signal.correlate(samples, reference))
    before, at, after = peaks[(peak := int(peaks.argmax())) - 1 :][:3]
    return float(peak - len(reference) + 1 + (after - before) / (2 * (2 * at - before - after)))


def _at_the_dac(name: str, dac: Array, hertz: float, burst: Burst, config: Config) -> Sent:
    """`dac` begins `_LEAD` samples before the burst should."""
    samples = signal.resample_poly(shifted(dac, -hertz), 1, CLOCK_RATE // WIDE_RATE)
    opening = signal.resample_poly(_baseband(burst, config)[:_CUT_AFTER], 2, 1)
    messages = [
        (each.payload, each.code) for each in receive(samples, WIDE_RATE, warn=lambda _: None)
    ]
    margin, late = mask_margin_db(samples, WIDE_RATE), lag(samples, opening) / 2 - _LEAD
    return Sent(name, margin, late, messages == [burst[:2]], samples)


def exchange(board: Board, config: Config, seed: int = 1) -> Exchange:
    """The bursts at the ADC are weak, and lie in the least noise that the driver accepts."""
    modem, rng = Modem(board), generator(seed)
    channels = len(modem.channels)
    codes = [*Code, Code.CONV, Code.CONV]
    bursts = [Burst(rng.bytes(21), code, DELTA_A * (code != Code.NONE)) for code in codes]
    on = [modem.channels[n % channels] for n in range(len(bursts))]
    notes = [""] * len(Code) + [", cut", ", after the cut"]
    names = [
        f"{code} on {channel}{note}" for code, channel, note in zip(codes, on, notes, strict=True)
    ]
    starts = _LEAD + _SPACING * np.arange(len(bursts))

    adc = np.zeros(CLOCKS_PER_SAMPLE * (starts[len(Code)] + SETTLING_SAMPLES), np.complex64)
    for burst, channel, start in zip(bursts[: len(Code)], on, starts, strict=False):
        power = mid_level(burst.delta_a) ** 2 * block_power(burst.code, burst.delta_a)
        own = math.sqrt(signal_power(LEAST_STEPS, ESN0_DB) / power) * _baseband(burst, config)
        own = shifted(
            signal.resample_poly(own, CLOCKS_PER_SAMPLE, 1), Offsets.of(channel, channels).rx
        )
        adc[start * CLOCKS_PER_SAMPLE :][: len(own)] += own

    origin = modem.now() + 1
    while modem.now() < origin:
        board.sleep(1 / CLOCK_RATE)
    first_clock = board.clock
    board.play(with_noise(adc, LEAST_STEPS, rng))

    def run_to(samples: float) -> None:
        board.sleep(samples / SAMPLE_RATE - (board.clock - first_clock) / CLOCK_RATE)

    modem.arm()
    for burst, channel, start in zip(bursts, on, starts, strict=True):
        modem.send(*burst, at=origin + int(start), channel=channel)
    run_to(_LEAD)
    levels = modem.levels(len(Code) * _SPACING / SAMPLE_RATE)
    run_to(starts[-2] + _CUT_AFTER)
    modem.disarm()
    run_to(starts[-2] + _CUT_AFTER + 2 * LIMITS.stop_samples)
    modem.arm()
    run_to(len(adc) / CLOCKS_PER_SAMPLE)
    messages = modem.receive()
    while len(messages) < len(Code) and (more := modem.receive(timeout=0.03)):
        messages += more

    dac = board.dac()[first_clock:]
    sent = [
        _at_the_dac(
            name,
            dac[(start - _LEAD) * CLOCKS_PER_SAMPLE :][: _SPACING * CLOCKS_PER_SAMPLE],
            *(Offsets.of(channel, channels).tx, burst, config),
        )
        for name, burst, channel, start in zip(names, bursts, on, starts, strict=True)
    ]
    times = {(m.payload, m.code, m.channel): m.time * SAMPLE_RATE - origin for m in messages}
    received = [
        Received(name, times.get((*burst[:2], channel), math.nan) - start)
        for name, burst, channel, start in zip(names[: len(Code)], bursts, on, starts, strict=False)
    ]
    return Exchange(sent, received, levels)
