"""Sending a plan's bursts in every second slot: as samples, or through the core."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from magmsk.ais.frame import SYMBOL_RATE
from magmsk.arrays import Array
from magmsk.device.registers import QUEUE_MESSAGES
from magmsk.device.usrp import B210
from magmsk.errors import InputError, check_range
from magmsk.fec.codes import Code
from magmsk.lab.plan import Plan, Step
from magmsk.modem.modulator import SAMPLE_RATE, below_plain_db, block_power_db
from magmsk.modem.slots import EQUAL_POWER_DBFS, SLOT_SAMPLES, baseband, check_offset, check_rate
from magmsk.sim.legacy_programs import discriminator_audio
from magmsk.sim.levels import INPUT_LEVEL_DBFS, check_esn0
from magmsk.sim.noise import complex_noise, generator

EVERY = 2
#: Slots of silence before the first burst and after the last, and of notice for the core.
_MARGIN_SLOTS = 8
_AUDIO_SLOTS = 64
_POLL_SECONDS, _GAIN_STEP_DB = 0.01, 0.25


def _silence(seconds: float, rate: float) -> Iterator[Array]:
    slot = np.zeros(round(rate * SLOT_SAMPLES / SAMPLE_RATE), np.complex64)
    return (slot for _ in range(math.ceil(seconds * SAMPLE_RATE / SLOT_SAMPLES)))


def samples_of(
    plan: Plan, rate: float, offset: float, pause_seconds: float, esn0_db: float | None = None
) -> Iterator[Array]:
    """With `esn0_db`, in white noise: that is the Es/N0 of a plain burst at a gain of 0 dB."""
    check_rate(rate)
    check_offset(offset, rate)
    check_range("pause", pause_seconds, 0, 3600)
    check_esn0(esn0_db or 0)
    margin = _MARGIN_SLOTS * SLOT_SAMPLES / SAMPLE_RATE

    def clean() -> Iterator[Array]:
        yield from _silence(margin, rate)
        for index, step in enumerate(plan.steps):
            yield from _silence(pause_seconds * plan.starts_setting(index), rate)
            pieces = baseband(
                *(plan.payloads(index), step.code, step.delta_a),
                rate=rate,
                offset=offset,
                every=EVERY,
                equal_mean_power=plan.equal_mean_power,
            )
            yield from (10 ** (plan.gain_db(step) / 20) * piece for piece in pieces)
        yield from _silence(margin, rate)

    if esn0_db is None:
        return clean()
    # Low enough for the noise to fit a converter's range, at any rate.
    noise_db = 10 * math.log10(rate / SYMBOL_RATE) - esn0_db
    level_dbfs = INPUT_LEVEL_DBFS - max(noise_db, 0)
    plain_dbfs = EQUAL_POWER_DBFS if plan.equal_mean_power else block_power_db(Code.NONE, 0)
    gain, variance = 10 ** ((level_dbfs - plain_dbfs) / 20), 10 ** ((level_dbfs + noise_db) / 10)
    rng = generator(plan.seed)
    return (gain * piece + complex_noise(rng, piece.shape, variance) for piece in clean())


def audio_of(slots: Iterator[Array]) -> Iterator[Array]:
    """An FM receiver's discriminator output, from the slots at 76.8 kS/s."""
    while some := list(islice(slots, _AUDIO_SLOTS)):
        yield discriminator_audio(np.concatenate(some))


def _tx_gain(plan: Plan, step: Step, top_gain: float) -> float:
    """The core holds the peak, so the radio makes up the mean power."""
    shortfall = below_plain_db(step.code, step.delta_a)
    return top_gain + plan.gain_db(step) + shortfall * plan.equal_mean_power


def send_plan(
    modem: B210, plan: Plan, top_gain: float, before_step: Callable[[int], None]
) -> Iterator[Plan]:
    """`top_gain` is the radio's at a level of 0 dB. After each step, gives the plan so far."""
    gains, done = [_tx_gain(plan, step, top_gain) for step in plan.steps], list[Step]()
    for gain in (min(gains), max(gains)):
        if abs(modem.set_tx_gain(gain) - gain) > _GAIN_STEP_DB:
            remedy = "raise" if gain < 0 else "lower"
            raise InputError(
                f"the levels need a transmit gain of {gain:.1f} dB, which the radio lacks; "
                f"{remedy} --tx-gain"
            )
    for index, (step, gain) in enumerate(zip(plan.steps, gains, strict=True)):
        before_step(index)
        modem.set_tx_gain(gain)
        modem.arm()
        sent_before = modem.counters()["tx_sent"]
        first = (modem.now() // SLOT_SAMPLES + _MARGIN_SLOTS) * SLOT_SAMPLES
        for number, payload in enumerate(plan.payloads(index)):
            while modem.status()["tx_queued"] == QUEUE_MESSAGES:
                modem.flush(_POLL_SECONDS)
            modem.send(payload, step.code, step.delta_a, at=first + EVERY * SLOT_SAMPLES * number)
        modem.flush()
        modem.disarm()
        done.append(replace(step, sent=modem.counters()["tx_sent"] - sent_before))
        yield replace(plan, steps=[*done])
