"""Short checks of the core's registers, queues, guard and bypass, for `make coverage`."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from magmsk.device import DeviceError, Modem, registers
from magmsk.device.radio import TRAILING_ZEROS, to_radio, to_words
from magmsk.device.registers import QUEUE_MESSAGES
from magmsk.fec.codes import Code
from magmsk.modem.slots import SLOT_SAMPLES
from magmsk.modem.transmitter import transmit
from magmsk.sim.noise import generator
from magmsk_cosim.b210.bench import SETTLING_SAMPLES, begin, counted, modelled
from magmsk_cosim.b210.cases import Job
from magmsk_cosim.b210.device import Pace, SimulatedB210
from magmsk_cosim.b210.streams import full_slots
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.verdict import Verdict
from magmsk_hdl.b210.b210_core import NAME

#: The core must be built with this limit: the real one takes 61 million clocks to reach.
SHORT_GUARD_CLOCKS = 250_000
_PAYLOAD = b"hello"

#: Each check is what it concerns, what the core gave, and what it should have given.
Checks = Iterator[tuple[str, object, object]]
Exercise = Callable[[SimulatedB210, Modem, Scenario], Checks]


def _emitted(device: SimulatedB210) -> list[list[list[int]]]:
    return [emission.samples.tolist() for emission in device.emissions()]


def _transmit_queue(device: SimulatedB210, modem: Modem, scenario: Scenario) -> Checks:
    modem.configure(receive=False)
    modem.arm()
    rng, now, bursts = generator(scenario.seed), modem.now(), []
    for n, code in enumerate(([*Code] * QUEUE_MESSAGES)[: QUEUE_MESSAGES + 1]):
        payload, delta_a = rng.bytes(5 + n), rng.random()
        modem.send(payload, code, delta_a, at=now + 200 + 2 * SLOT_SAMPLES * n)
        (burst,) = transmit([payload], code, delta_a, scenario.config)
        bursts.append(to_radio(burst, scenario.config).tolist() + [[0, 0]] * TRAILING_ZEROS)
    modem.flush()
    yield "the bursts", _emitted(device), bursts[:-1]
    modem.send(_PAYLOAD, at=now)
    device.poke32(registers.WRITE_BYTES * registers.TX_SEND.address, 0)
    modem.send(_PAYLOAD)
    device.wait(100)
    modem.disarm()
    modem.flush()
    once = dict.fromkeys(("tx_overflow", "tx_late", "tx_refused", "tx_cut"), 1)
    yield "the counters", counted(modem), {"tx_sent": QUEUE_MESSAGES, **once}


def _receive_queue(device: SimulatedB210, modem: Modem, scenario: Scenario) -> Checks:
    messages = [(bytes([n] * 5), Code.NONE) for n in range(QUEUE_MESSAGES + 1)]
    slots = full_slots(messages, Scenario(config=scenario.config, esn0_db=20)).samples
    air = slots.reshape(-1, SLOT_SAMPLES, 2)[:, : SLOT_SAMPLES // 2].reshape(-1, 2)
    begin(device, modem, air)
    device.wait(len(air) + SETTLING_SAMPLES)
    device.settle()
    model = modelled(air, scenario.config)
    yield "the records", modem.records(), model.records[:QUEUE_MESSAGES]
    overflowed = {"rx_received": QUEUE_MESSAGES, "rx_overflow": 1}
    yield "the counters", counted(modem), model.counters | overflowed


def _loopback(device: SimulatedB210, modem: Modem, _: Scenario) -> Checks:
    modem.configure(loopback=True)
    modem.send(_PAYLOAD)
    yield "the messages", [message.payload for message in modem.receive(timeout=1)], [_PAYLOAD]
    yield "the carrier's clocks", device.carrier_clocks, 0


def _guard(device: SimulatedB210, modem: Modem, _: Scenario) -> Checks:
    modem.arm()
    modem.send(_PAYLOAD)
    modem.flush()
    yield "the carrier's clocks", device.carrier_clocks, SHORT_GUARD_CLOCKS
    yield "the counters", counted(modem), {"tx_cut": 1, "guard_trips": 1}


def _bypass(device: SimulatedB210, modem: Modem, scenario: Scenario) -> Checks:
    modem.configure(bypass=True)
    device.wait(1)
    samples = generator(scenario.seed).integers(-(1 << 15), 1 << 15, (40, 2))
    for word in (*to_words(samples).tolist(), None):
        device.host_transmits(word)
        device.wait(1)
    yield "the samples", _emitted(device), [samples.tolist()]


def _time(device: SimulatedB210, modem: Modem, _: Scenario) -> Checks:
    for count in (0xFFFF_FF00, 0xFF):
        device.poke32(registers.WRITE_BYTES * registers.SET_TIME_AT_PPS.address, count)
        device.pps(False)
        device.wait(2)
        device.pps(True)
        device.wait(10)
        status = modem.status()
        yield "the counts", (status["at_pps"], status["now"]), (count, count + 10)
    for is_on in (False, True):
        device.stream(is_on)
        device.wait(5)
        yield "the stream's state", modem.status()["streaming"], is_on
    yield "the counters", counted(modem), {"rx_stops": 1}


def _run(exercise: Exercise, pace: Pace, scenario: Scenario, simulator: Path) -> Verdict:
    started, name = time.monotonic(), exercise.__name__.strip("_").replace("_", "-")
    with SimulatedB210(simulator, pace) as device:
        try:
            checks = list(exercise(device, Modem(device), scenario))
            faults = [f"{what}: {got}, not {due}" for what, got, due in checks if got != due]
        except DeviceError as error:
            checks, faults = [], [str(error)]
    seconds, problem = time.monotonic() - started, faults[0][:200] if faults else ""
    return Verdict(NAME, name, len(checks), len(faults), device.clocks, 0, seconds, problem)


def exercises(scenario: Scenario) -> list[Job]:
    paces: dict[Exercise, Pace] = {
        **dict.fromkeys((_transmit_queue, _receive_queue, _loopback), Pace.FASTEST),
        **dict.fromkeys((_guard, _bypass, _time), Pace.REAL),
    }
    return [partial(_run, exercise, pace, scenario) for exercise, pace in paces.items()]
