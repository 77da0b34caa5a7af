"""The driver: messages in and out through the core's registers, on any bus."""

from collections.abc import Callable
from typing import Protocol

from magmsk.blind.burst_decoder.record import HEADER_BYTES, from_record
from magmsk.blind.channel_filter import DECIMATION
from magmsk.config import Config
from magmsk.device import registers
from magmsk.device.errors import DeviceError
from magmsk.device.messages import CODES, as_count, writes_to_send
from magmsk.device.registers import READ_BYTES, STAMP_BYTES, WRITE_BYTES, Register
from magmsk.device.self_test import PAYLOADS
from magmsk.fec.codes import Code
from magmsk.fixed import Format
from magmsk.modem.modulator import DELTA_A
from magmsk.rx.message import Message, to_message

_POLL_SECONDS = 0.005
_SELF_TEST_SECONDS, _PPS_SECONDS = 1.0, 1.5


class Bus(Protocol):
    """UHD's user settings interface, whose addresses count bytes; and a way to wait."""

    def poke32(self, address: int, value: int) -> None: ...

    def peek64(self, address: int) -> int: ...

    def sleep(self, seconds: float) -> None: ...


class Modem:
    """Resets the core, and leaves it receiving and disarmed. For one thread at a time.

    `channel` is only passed on to each `Message`.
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

    def disarm(self) -> None:
        self._write(registers.GUARD, key=0)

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
    ) -> bool:
        """Queue a burst, to start at count `at` or else at once. False if the queue was full."""
        code = Code(code)
        writes = writes_to_send(payload, code, delta_a, at, self._config)
        status = self._read(registers.STATUS)
        if not status["loopback"] and (status["bypass"] or not status["armed"]):
            cause = "bypassed" if status["bypass"] else "disarmed: see arm()"
            raise DeviceError(f"the transmitter is {cause}")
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
        return [self._message(record) for record in self.records()]

    def records(self) -> list[bytes]:
        """The queued messages as the core gives them: each a time stamp and a record."""
        return [self._pop() for _ in range(self._read(registers.STATUS)["rx_queued"])]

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

    def _message(self, record: bytes) -> Message:
        decoded = from_record(record[STAMP_BYTES:])
        assert decoded  # the core queues no failed burst
        stamp = int.from_bytes(record[:STAMP_BYTES], "little")
        return to_message(stamp / DECIMATION, decoded, self._channel, is_audio=False)

    def _pop(self) -> bytes:
        def word(index: int) -> bytes:
            address = READ_BYTES * (registers.RX_MESSAGE.address + index)
            return self._bus.peek64(address).to_bytes(READ_BYTES, "little")

        first = word(0)
        length = STAMP_BYTES + HEADER_BYTES + first[STAMP_BYTES]
        record = first + b"".join(map(word, range(1, -(-length // READ_BYTES))))
        self._write(registers.COMMAND, pop=1)
        return record[:length]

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
