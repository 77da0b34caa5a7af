"""The answers to a script, from the bit-true models, the register map and docs/b210.md.

It knows what the core does, and not in which clock: all that a command sets off has happened by the
next one. So a script must give the core time, and must `SETTLE` before it asks what was received.
"""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from magmsk.ais.frame import MIN_PAYLOAD_BYTES
from magmsk.blind.channel_filter import DECIMATION
from magmsk.config import Config
from magmsk.device import radio, registers, self_test
from magmsk.device.core_model import Burst, Receiver, emission
from magmsk.device.levels import Meter
from magmsk.device.messages import CODES, as_count
from magmsk.device.radio import CLOCKS_PER_SAMPLE, LIMITS
from magmsk.device.registers import QUEUE_MESSAGES, READ_BYTES, TIME_BITS, WRITE_BYTES
from magmsk.fec.codes import Code
from magmsk.files.vector_file import Fields
from magmsk_cosim.b210.commands import (
    COUNTERS,
    DATA,
    FORCEABLE,
    GUARD_TIMER,
    READ_CLOCKS,
    RX_DROP,
    RX_PUSH,
    SHORTEST_PERIOD,
    TAG,
    TEST_COUNT,
    TEST_CRCS,
    WRITE_CLOCKS,
    Answer,
    Command,
    Pace,
    Probe,
    Setting,
)

#: The guard cuts a burst when its timer reaches this.
TRIP_CLOCKS = LIMITS.carrier_clocks - LIMITS.stop_clocks


def crc_states(stored: self_test.Vectors) -> list[int]:
    """The CRC registers at the end of the self-test. A CRC-32 is that, reversed and inverted."""
    return [int(f"{checksum ^ DATA.high:032b}"[::-1], 2) for checksum in stored.checksums]


class _Message(NamedTuple):
    burst: Burst
    start: int | None


@dataclass
class _Sending:
    """The burst that has begun."""

    burst: Burst
    route: str
    words: list[int]
    taken: int = 0
    is_cut: bool = False
    is_queued: bool = True


class Core:
    """The core after `rst`. `fields` has what the host can read, by name."""

    _samples: list[int]
    _counts: list[int]

    def __init__(self, config: Config) -> None:
        self._config = config
        self.fields = {field.name: 0 for each in registers.READS for field in each.fields}
        self.fields |= registers.CONTROL.initial | registers.constants(
            config, CODES, 1, radio.DELAYS[1]
        )
        self.guard_timer = self._time_at_pps = self._start = self._watchdog = 0
        self._disarms_later, self._meter, self._metered = False, Meter(), list[int]()
        self.forced: dict[str, int] = {}
        self._payload = bytearray(WRITE_BYTES * registers.TX_PAYLOAD.words)
        self._to_send, self.received = deque[_Message](), deque[bytes]()
        self._sending: _Sending | None = None
        self._restart_receiver()

    @property
    def is_radiating(self) -> bool:
        return self._sending is not None and self._sending.route == "air"

    @property
    def is_host_sending(self) -> bool:
        return bool(self.fields["bypass"]) and not self.is_radiating

    @property
    def sample_tx(self) -> int:
        sending = self._sending
        return sending.words[sending.taken] if sending and self.is_radiating else 0

    @property
    def is_idle(self) -> bool:
        return not (self._to_send or self.guard_timer or self.fields["testing"])

    def read(self, address: int) -> int:
        self.fields |= {"tx_queued": len(self._to_send), "rx_queued": len(self.received)}
        self._meter.feed(radio.from_words(np.array(self._metered, np.int64)))
        self._metered = []
        self.fields |= self._meter.fields | {"on_air": self.is_radiating}
        if 0 <= (index := address - registers.RX_MESSAGE.address) < registers.RX_MESSAGE.words:
            return int.from_bytes(self.received[0][READ_BYTES * index :][:READ_BYTES], "little")
        for each in registers.READS:
            if each.address == address:
                return each.pack(**{field.name: self.fields[field.name] for field in each.fields})
        return 0

    def write(self, address: int, word: int) -> None:
        if address == registers.CONTROL.address:
            self._configure(registers.CONTROL.unpack(word))
        elif address == registers.COMMAND.address:
            self._command(**registers.COMMAND.unpack(word))
        elif address == registers.GUARD.address:
            self.fields["armed"] = word == registers.ARMING_KEY
            self._disarms_later = False
        elif address == registers.DISARM_LATER.address:
            self._disarms_later = True
        elif address == registers.WATCHDOG.address:
            self._watchdog = registers.WATCHDOG.unpack(word)["samples"]
        elif address == registers.RESTART_LEVELS.address:
            self._meter, self._metered = Meter(), []
        elif address == registers.SET_TIME.address:
            self.fields |= {"now": word, "awaiting_pps": 0}
        elif address == registers.SET_TIME_AT_PPS.address:
            self._time_at_pps, self.fields["awaiting_pps"] = word, 1
        elif not self.fields["testing"]:
            self._write_message(address, word)
        self._serve_queue()

    def pps_edge(self) -> None:
        if self.fields["awaiting_pps"]:
            self.fields |= {"now": self._time_at_pps, "awaiting_pps": 0}
        self.fields["at_pps"] = self.fields["now"]
        self._serve_queue()

    def stop_stream(self) -> None:
        self._count("rx_stops", self.fields["streaming"])
        self.fields["streaming"] = 0

    def pull(self) -> None:
        """The up-converter takes a sample."""
        if self.is_radiating:
            self._next_sample()

    def take(self, sample: int) -> None:
        """A sample period ends with one from the down-converter."""
        self._metered.append(sample)
        self.tick(sample)

    def tick(self, sample: int) -> None:
        """A sample period ends."""
        if self.fields["loopback"]:
            sample = self._next_sample() if self._sending and not self.is_radiating else 0
        if self.fields["receive"] and not self.fields["testing"]:
            self._samples.append(sample)
            self._counts.append(self.fields["now"])
        self.fields["now"] = as_count(self.fields["now"] + 1)
        if self._watchdog == 1:
            self._configure(registers.CONTROL.initial)
            self.fields |= {"armed": 0, "abandoned": 1}
        self._watchdog -= bool(self._watchdog)
        self._serve_queue()

    def run_guard(self, clocks: int) -> None:
        if self.is_radiating:
            on = min(clocks, max(LIMITS.carrier_clocks - self.guard_timer, 0))
            self.guard_timer, clocks = self.guard_timer + on, clocks - on
            if self.guard_timer >= TRIP_CLOCKS:
                self._count("guard_trips", self.fields["armed"])
                self.fields["armed"] = 0
                self._serve_queue()
            if self.guard_timer >= LIMITS.carrier_clocks:
                self._end_burst()
                self._serve_queue()
        self.guard_timer = max(self.guard_timer - clocks, 0)

    def settle(self) -> None:
        self.guard_timer = 0
        if self.fields["testing"]:
            self._end_self_test()
        elif self._samples:
            rails, self._samples = radio.from_words(np.array(self._samples)), []
            for each in self._receiver.feed(rails):
                index = max(DECIMATION * each.position, 0)
                record = each.record(self._counts[index] - index)
                self._count("rx_found")
                self._count("rx_failed", not record)
                self._queue_records([record] if record else [])

    def force(self, name: str, value: int) -> None:
        self.forced[name] = value
        if name in COUNTERS:
            self.fields[name] = value
        elif name == GUARD_TIMER:
            self.guard_timer = value
        elif name == RX_PUSH:
            self._queue_records([b""] * value)
        elif name == RX_DROP:
            self._count("rx_busy", value)

    def _end_self_test(self) -> None:
        stored = self_test.vectors(self._config, CODES)
        is_cut_short = TEST_COUNT in self.forced
        results = zip(("tx_passed", "rx_passed"), TEST_CRCS, crc_states(stored), strict=True)
        for flag, crc, due in results:
            self.fields[flag] = self.forced[crc] == due if crc in self.forced else not is_cut_short
        self.fields["testing"] = 0
        self.fields["armed"] &= self.fields["loopback"]
        self._count("tx_late" if is_cut_short else "tx_sent", len(self_test.PAYLOADS))
        self._queue_records([] if is_cut_short else stored.records)

    def _count(self, name: str, events: int = 1) -> None:
        self.fields[name] = (self.fields[name] + events) % (1 << registers.COUNTER_BITS)

    def _configure(self, control: dict[str, int]) -> None:
        if self.fields["loopback"] and not control["loopback"]:
            self.fields["armed"] = 0
        if not control["receive"]:
            self._restart_receiver()
        self.fields |= control

    def _command(self, reset: int, self_test: int, pop: int) -> None:
        if pop and self.received:
            self.received.popleft()
        if reset or self_test:
            flags = "armed", "tx_passed", "rx_passed", "abandoned"
            self.fields |= dict.fromkeys((*COUNTERS, *flags), 0)
            self.fields["testing"], self._start = self_test, 0
            self._to_send.clear()
            self.received.clear()
            self._restart_receiver()
            if self._sending:
                self._sending.is_queued = False
                self._cut(self._sending)

    def _restart_receiver(self) -> None:
        self._receiver = Receiver(self._config)
        self._samples, self._counts = [], []

    def _queue_records(self, records: list[bytes]) -> None:
        for record in records:
            fits = len(record) <= registers.RX_MESSAGE_BYTES
            has_room = fits and len(self.received) < QUEUE_MESSAGES
            self._count("rx_received" if has_room else "rx_overflow")
            self.received += [record] * has_room

    def _write_message(self, address: int, word: int) -> None:
        if 0 <= (index := address - registers.TX_PAYLOAD.address) < registers.TX_PAYLOAD.words:
            at = WRITE_BYTES * index
            self._payload[at : at + WRITE_BYTES] = word.to_bytes(WRITE_BYTES, "little")
        elif address == registers.TX_START.address:
            self._start = word
        elif address == registers.TX_SEND.address and len(self._to_send) == QUEUE_MESSAGES:
            self._count("tx_overflow")
        elif address == registers.TX_SEND.address:
            send = registers.TX_SEND.unpack(word)
            code = [*Code, Code.NONE][send["code"]]
            delta_a = min(send["delta_a"] * self._config.delta_a.lsb, 1)
            start = self._start if send["is_timed"] else None
            payload = bytes(self._payload[: send["length"]])
            self._to_send.append(_Message(Burst(payload, code, delta_a), start))

    def _serve_queue(self) -> None:
        if self._disarms_later and not self.is_radiating:
            self.fields["armed"] = 0
        is_open = (
            self.fields["armed"] and not self.fields["bypass"] and self.guard_timer < TRIP_CLOCKS
        )
        route = "loopback" if self.fields["loopback"] else "air" if is_open else ""
        if self._sending and route != self._sending.route:
            self._cut(self._sending)
        while self._to_send and not self._sending:
            burst, start = self._to_send[0]
            wait = 0 if start is None else as_count(start - self.fields["now"])
            if not MIN_PAYLOAD_BYTES <= len(burst.payload) <= registers.QUEUE_BYTES:
                self._end_message("tx_refused")
            elif wait >> TIME_BITS - 1:
                self._end_message("tx_late")
            elif wait:
                break
            elif not route:
                self._end_message("tx_refused")
            else:
                self._sending = _Sending(burst, route, self._words(burst))

    def _words(self, burst: Burst, cut_after: int | None = None) -> list[int]:
        return radio.to_words(emission(burst, self._config, cut_after)).tolist()

    def _cut(self, sending: _Sending) -> None:
        if not sending.is_cut:
            sending.words, sending.is_cut = self._words(sending.burst, sending.taken), True
        if not self.is_radiating:
            self._end_burst()

    def _next_sample(self) -> int:
        sending = self._sending
        assert sending
        sending.taken += 1
        if sending.taken == len(sending.words):
            self._end_burst()
        return sending.words[sending.taken - 1]

    def _end_burst(self) -> None:
        sending, self._sending = self._sending, None
        if sending and sending.is_queued:
            self._end_message("tx_cut" if sending.is_cut else "tx_sent")
        if self._disarms_later:
            self.fields["armed"] = 0

    def _end_message(self, counter: str) -> None:
        self._to_send.popleft()
        self._count(counter)


class Radio:
    """What adapter.v does around the core."""

    def __init__(self, config: Config) -> None:
        self._config, self._period = config, 0
        self.answers: list[tuple[int, int, int]] = []
        self._reset()

    @classmethod
    def after(cls, script: Fields, config: Config) -> Self:
        b210 = cls(config)
        columns = (script[name].tolist() for name in ("command", "address", "data"))
        for command in zip(*columns, strict=True):
            b210._obey(*command)
        b210._answer(Answer.END, 0)
        return b210

    def _obey(self, command: int, address: int, data: int) -> None:
        core = self.core
        match command:
            case Command.RESET:
                self._reset()
            case Command.WRITE:
                core.write(address, data)
                self._clock(WRITE_CLOCKS)
            case Command.READ:
                self._clock(READ_CLOCKS)
                high, low = divmod(core.read(address) % 256**data, DATA.high + 1)
                self.answers += [(Answer.LOW, address, low), (Answer.HIGH, address, high)]
            case Command.SAMPLE:
                self._run_period(data)
            case Command.WAIT:
                for _ in range(data):
                    self._run_period(0)
            case Command.CLOCK:
                self._clock(data)
            case Command.SETTLE:
                core.settle()
            case Command.SET:
                self._set(Setting(address), data)
            case Command.PROBE:
                self.answers.append((Answer.PROBED, address, self._outputs()[Probe(address)]))
            case Command.FORCE:
                self._clock(1)
                core.force(FORCEABLE[address], data)
            case Command.RELEASE:
                core.forced.clear()

    def _reset(self) -> None:
        self.core, self._phase, self._core_phase, self._run_tx = Core(self._config), 0, 0, False
        self._set_to = dict.fromkeys(Setting, 0) | {Setting.PACE: Pace.FASTEST, Setting.RUN_RX: 1}

    def _answer(self, kind: Answer, data: int) -> None:
        self.answers.append((kind, self._period & TAG.high, data))

    def _outputs(self) -> dict[Probe, int]:
        core, host_sample = self.core, self._set_to[Setting.HOST_SAMPLE_TX]
        return {
            Probe.SAMPLE_TX: host_sample if core.is_host_sending else core.sample_tx,
            Probe.TIMER: core.guard_timer >> 1,
            Probe.IDLE: core.is_idle,
            Probe.HUNGRY: core.is_radiating or not core.fields["testing"],
        }

    def _set(self, setting: Setting, value: int) -> None:
        if setting == Setting.PPS and value and not self._set_to[setting]:
            self.core.pps_edge()
        if setting == Setting.RUN_RX and not value:
            self.core.stop_stream()
        self._set_to[setting] = value
        self._clock(1)

    def _watch_run_tx(self) -> None:
        core = self.core
        run_tx = bool(
            self._set_to[Setting.HOST_RUN_TX] if core.is_host_sending else core.is_radiating
        )
        if run_tx != self._run_tx:
            self._answer(Answer.RUN_TX, run_tx)
        self._run_tx = run_tx

    def _clock(self, clocks: int) -> None:
        self._watch_run_tx()
        self.core.run_guard(clocks)
        self._watch_run_tx()
        self._phase += clocks
        ticks, self._core_phase = divmod(self._core_phase + clocks, CLOCKS_PER_SAMPLE)
        for _ in range(0 if self.core.fields["streaming"] else ticks):
            self.core.tick(0)

    def _run_period(self, sample: int) -> None:
        core, is_on = self.core, self._set_to[Setting.RUN_RX]
        if self._run_tx:
            self._answer(Answer.PULLED, self._outputs()[Probe.SAMPLE_TX])
            core.pull()
        is_real = not is_on or self._set_to[Setting.PACE] == Pace.REAL
        self._clock(max(CLOCKS_PER_SAMPLE - self._phase if is_real else 0, SHORTEST_PERIOD))
        self._phase, self._period = 0, self._period + 1
        if is_on:
            # The first strobe only sets the phase.
            if core.fields["streaming"]:
                core.take(sample)
            core.fields["streaming"], self._core_phase = 1, 0
        self._watch_run_tx()
