"""The driver: messages in and out through the core's registers, on any bus."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from magmsk.ais.channels import CHANNELS
from magmsk.blind.burst_decoder.record import HEADER_BYTES, from_record
from magmsk.blind.channel_filter import DECIMATION
from magmsk.config import Config
from magmsk.device import registers
from magmsk.device.errors import DeviceError
from magmsk.device.levels import Levels
from magmsk.device.messages import CODES, as_count, writes_to_send
from magmsk.device.registers import (
    DELAY_STEPS,
    READ_BYTES,
    STAMP_BYTES,
    TIME_BITS,
    WRITE_BYTES,
    Register,
)
from magmsk.device.self_test import PAYLOADS
from magmsk.errors import InputError, check_range
from magmsk.fec.codes import Code
from magmsk.fixed import Format
from magmsk.modem.modulator import DELTA_A, SAMPLE_RATE
from magmsk.rx.message import Message, to_message

_POLL_SECONDS = 0.005
_SELF_TEST_SECONDS, _PPS_SECONDS, _BURST_SECONDS = 1.0, 1.5, 0.2
_LONGEST_WATCHDOG = (registers.WATCHDOG.unpack(-1)["samples"]) // SAMPLE_RATE


class Bus(Protocol):
    """UHD's user settings interface, whose addresses count bytes; and a way to wait."""

    def poke32(self, address: int, value: int) -> None: ...

    def peek64(self, address: int) -> int: ...

    def sleep(self, seconds: float) -> None: ...


class Queued(NamedTuple):
    channel: str
    record: bytes  #: with its time stamp

    def message(self, delay: float = 0) -> Message:
        decoded = from_record(self.record[STAMP_BYTES:])
        assert decoded  # the core queues no failed burst
        count = (int.from_bytes(self.record[:STAMP_BYTES], "little") - delay) % (1 << TIME_BITS)
        return to_message(count / DECIMATION, decoded, self.channel, is_audio=False)


class Modem:
    """Resets the core, and leaves it receiving and disarmed. For one thread at a time.

    `channel` names the channel of a core with one. A core with two sends on it by default.
    """

    def __init__(self, bus: Bus, channel: str = "A") -> None:
        self._bus, self._channel = bus, channel
        identity = self._read(registers.IDENTITY)
        if identity["magic"] != registers.MAGIC:
            raise DeviceError("the FPGA image has no b210_core on its user registers")
        if identity["version"] != registers.VERSION:
            raise DeviceError(
                f"the core's register map is version {identity['version']}, "
                f"and this driver's is {registers.VERSION}"
            )
        self.codes = tuple(code for code in CODES if identity[code])
        self._config = Config(delta_a=Format(False, 1, identity["delta_a_bits"]))
        self.channels = tuple(CHANNELS) if identity["two_channels"] else (channel,)
        self.is_extended, self._delays = bool(identity["extended"]), self._read(registers.DELAYS)
        self.reset()
        self.configure()

    def configure(
        self, *, receive: bool = True, loopback: bool = False, bypass: bool = False
    ) -> None:
        self._write(registers.CONTROL, receive=receive, loopback=loopback, bypass=bypass)

    def reset(self) -> None:
        """End all bursts, clear the queues and the counters, and disarm. The time runs on."""
        self._write(registers.COMMAND, reset=1)

    def arm(self) -> None:
        """Let bursts go on the air. On AIS frequencies that needs authority."""
        self._write(registers.GUARD, key=registers.ARMING_KEY)

    def disarm(self, *, after_burst: bool = False) -> None:
        """A burst on the air ramps down; or with `after_burst`, this waits for its end."""
        if after_burst and self.is_extended:
            self._write(registers.DISARM_LATER)
            self._until(lambda status: not status["armed"], _BURST_SECONDS)
        self._write(registers.GUARD, key=0)

    def close(self) -> None:
        """Leave the stock radio: reset, silent, bypassed, and with no watchdog."""
        self.reset()
        self._until(lambda status: not status["on_air"], _BURST_SECONDS)
        self.configure(receive=False, bypass=True)
        if self.is_extended:
            self.watchdog(0)

    def watchdog(self, seconds: float) -> None:
        """The core disarms and goes into bypass, unless this is called again so soon. 0 is off."""
        self._require_extended("watchdog")
        check_range("seconds", seconds, 0, _LONGEST_WATCHDOG)
        self._write(registers.WATCHDOG, samples=math.ceil(seconds * SAMPLE_RATE))

    def levels(self, seconds: float = 0.2) -> Levels:
        """Listen for so long, and measure the noise between the bursts, the peak and clipping."""
        self._require_extended("level meter")
        check_range("seconds", seconds, 0.01, 3600)
        self._write(registers.RESTART_LEVELS)
        self._bus.sleep(seconds)
        fields, channels = self._read(registers.LEVELS), len(self.channels)
        if fields["noise"] == registers.LEVELS.unpack(-1)["noise"] and not fields["clipped"]:
            raise DeviceError("no levels: the receive stream is stopped")
        return Levels.of(fields, round(channels * SAMPLE_RATE * seconds), channels)

    def status(self) -> dict[str, int]:
        return self._read(registers.STATUS) | self._read(registers.TIME)

    def counters(self) -> dict[str, int]:
        return {name: n for pair in registers.COUNTERS for name, n in self._read(pair).items()}

    def now(self) -> int:
        """The sample counter."""
        return self._read(registers.TIME)["now"]

    def set_time(self, count: int, *, at_pps: bool = False) -> None:
        """Set the next sample's count; with `at_pps`, wait to set it at the next PPS edge."""
        self._write(
            registers.SET_TIME_AT_PPS if at_pps else registers.SET_TIME, count=as_count(count)
        )
        if not self._until(lambda status: not status["awaiting_pps"], _PPS_SECONDS):
            raise DeviceError("no PPS edge came; the next one will still set the time")

    def send(
        self,
        payload: bytes,
        code: Code | str = Code.CONV,
        delta_a: float = DELTA_A,
        *,
        at: int | None = None,
        channel: str | None = None,
    ) -> bool:
        """Queue a burst, to be at the DAC at count `at`, or at once. False if it has no room."""
        status, channel = (
            self._read(registers.STATUS),
            self._channel if channel is None else channel,
        )
        if channel not in self.channels:
            raise InputError(f"the core sends on {' or '.join(self.channels)}, not on {channel!r}")
        start = None if at is None else as_count(at) - round(self._delay("tx", status))
        number = self.channels.index(channel) if len(self.channels) > 1 else None
        writes = writes_to_send(payload, Code(code), delta_a, start, self._config, number)
        if not status["loopback"] and (status["bypass"] or not status["armed"]):
            cause = "bypassed" if status["bypass"] else "disarmed: see arm()"
            ran_out = "; the watchdog has run out" * status["abandoned"]
            raise DeviceError(f"the transmitter is {cause}{ran_out}")
        # An entry may come free during the writes, so only the counter shows an overflow.
        overflows = self._counter("tx_overflow")
        for address, word in writes:
            self._bus.poke32(WRITE_BYTES * address, word)
        return self._counter("tx_overflow") == overflows

    def flush(self, timeout: float = 5) -> bool:
        """Wait until each queued burst has been sent or dropped. False if time ran out."""
        return self._until(lambda status: not status["tx_queued"], timeout)

    def receive(self, timeout: float = 0) -> list[Message]:
        """The queued messages, after waiting up to `timeout` seconds for the first."""
        self._until(lambda status: status["rx_queued"], timeout)
        status = self._read(registers.STATUS)
        if status["abandoned"] and not (status["receive"] or status["rx_queued"]):
            raise DeviceError("the watchdog has run out and stopped the receiver: see configure()")
        delay = self._delay("rx", status)
        return [each.message(delay) for each in self.queued()]

    def queued(self) -> list[Queued]:
        """The queued messages as the core gives them, each with its channel."""
        return [self._pop() for _ in range(self._read(registers.STATUS)["rx_queued"])]

    def records(self) -> list[bytes]:
        """The same without the channels: each a time stamp and a record."""
        return [each.record for each in self.queued()]

    def self_test(self) -> None:
        """Raises `DeviceError` unless the core equals its model. It ends with `reset`."""
        self._write(registers.COMMAND, self_test=1)
        has_ended = self._until(lambda status: not status["testing"], _SELF_TEST_SECONDS)
        status, records = self._read(registers.STATUS), self.records()
        self.reset()
        payloads = {record[STAMP_BYTES + HEADER_BYTES :] for record in records}
        for is_right, fault in (
            (has_ended, "it did not end"),
            (status["tx_passed"], "the transmitter's samples are wrong"),
            (status["rx_passed"], "the receiver's records are wrong"),
            (payloads and payloads <= set(PAYLOADS.values()), "the receive queue is wrong"),
        ):
            if not is_right:
                raise DeviceError(f"the self-test failed: {fault}")

    def _delay(self, way: str, status: dict[str, int]) -> float:
        """In samples. The loopback has no converters, and a core of the first release gives 0."""
        return 0 if status["loopback"] else self._delays[way] / DELAY_STEPS

    def _require_extended(self, feature: str) -> None:
        if not self.is_extended:
            raise DeviceError(f"this core is of the first release, and has no {feature}")

    def _pop(self) -> Queued:
        def word(index: int) -> bytes:
            address = READ_BYTES * (registers.RX_MESSAGE.address + index)
            return self._bus.peek64(address).to_bytes(READ_BYTES, "little")

        first = word(0)
        length = STAMP_BYTES + HEADER_BYTES + first[STAMP_BYTES]
        record = first + b"".join(map(word, range(1, -(-length // READ_BYTES))))
        channel = self.channels[self._read(registers.STATUS)["rx_channel"]]
        self._write(registers.COMMAND, pop=1)
        return Queued(channel, record[:length])

    def _until(self, is_done: Callable[[dict[str, int]], object], timeout: float) -> bool:
        while not is_done(self._read(registers.STATUS)):
            if timeout <= 0:
                return False
            self._bus.sleep(_POLL_SECONDS)
            timeout -= _POLL_SECONDS
        return True

    def _counter(self, name: str) -> int:
        return next(self._read(pair)[name] for pair in registers.COUNTERS if name in pair.unpack(0))

    def _read(self, register: Register) -> dict[str, int]:
        return register.unpack(self._bus.peek64(READ_BYTES * register.address))

    def _write(self, register: Register, **fields: int) -> None:
        self._bus.poke32(WRITE_BYTES * register.address, register.pack(**fields))
