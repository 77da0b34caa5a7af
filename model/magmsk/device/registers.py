"""The core's register map. The RTL, the driver and the table in docs/b210.md all come from it.

Writes are 32 bits wide and reads 64, and each kind has its own addresses.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from magmsk.ais.frame import MIN_PAYLOAD_BYTES
from magmsk.blind.burst_decoder.record import HEADER_BYTES
from magmsk.config import Config
from magmsk.device import radio
from magmsk.errors import InputError
from magmsk.fec.codes import Code

WRITE_BYTES, READ_BYTES = 4, 8
MAGIC, VERSION = int.from_bytes(b"MAGM"), 1
ARMING_KEY = int.from_bytes(b"SEND")
TIME_BITS = 32
#: Each queue has one more entry, in which the next message is assembled.
QUEUE_MESSAGES = 15
#: The longest payload in either queue. The longest of message 26 would outgrow the registers.
QUEUE_BYTES = 126
STAMP_BYTES = TIME_BITS // 8
RX_MESSAGE_BYTES = STAMP_BYTES + HEADER_BYTES + QUEUE_BYTES
#: The level meter sums over so many samples, which fit between the bursts of two full slots.
NOISE_BLOCK = 64
#: 7/8 of full scale. A carrier that clips the ADC does not always fill I or Q after the mixer.
CLIPPING = 7 << 12
DELAY_STEPS = 16  # to a sample


class Field(NamedTuple):
    name: str
    bits: int
    meaning: str
    initial: int = 0


class Register:
    """Fields from bit 0 up. A register of several `words` holds a message's bytes."""

    def __init__(self, name: str, address: int, *fields: Field, words: int = 1) -> None:
        self.name, self.address, self.fields, self.words = name, address, fields, words

    @property
    def initial(self) -> dict[str, int]:
        """Each field's value after `rst`."""
        return {field.name: field.initial for field in self.fields}

    def offsets(self) -> Iterator[tuple[Field, int]]:
        """Each field, with its lowest bit."""
        at = 0
        for field in self.fields:
            yield field, at
            at += field.bits

    def pack(self, **values: int) -> int:
        """A field that is not named is 0."""
        offsets, word = {field.name: (field.bits, at) for field, at in self.offsets()}, 0
        for name, value in values.items():
            bits, at = offsets[name]
            if not 0 <= value < 1 << bits:
                raise InputError(f"{name} must be 0 to {(1 << bits) - 1}, not {value}")
            word |= int(value) << at
        return word

    def unpack(self, word: int) -> dict[str, int]:
        return {field.name: word >> at & (1 << field.bits) - 1 for field, at in self.offsets()}


CONTROL = Register(
    "control",
    0,
    Field("bypass", 1, "The host's samples go to the up-converter, and the core's do not", 1),
    Field("receive", 1, "The receiver runs. At 0 it forgets what it was working on"),
    Field("loopback", 1, "Bursts go to the receiver in place of `sample_rx`, and not on the air"),
)
COMMAND = Register(
    "command",
    1,
    Field("reset", 1, "Ends all bursts, clears queues and counters, and disarms"),
    Field("self_test", 1, "Does the same, and then runs the self-test"),
    Field("pop", 1, "Removes the oldest received message"),
)
GUARD = Register("guard", 2, Field("key", 32, f"{ARMING_KEY:#x} arms; any other value disarms"))
SET_TIME = Register("set_time", 3, Field("count", TIME_BITS, "The next sample's count"))
SET_TIME_AT_PPS = Register(
    "set_time_at_pps",
    4,
    Field("count", TIME_BITS, "The count of the first sample after the next edge"),
)
TX_START = Register(
    "tx_start", 5, Field("count", TIME_BITS, "The count of a timed burst's first sample")
)
TX_SEND = Register(
    "tx_send",
    6,
    Field("length", 7, f"Queues this many bytes: {MIN_PAYLOAD_BYTES} to {QUEUE_BYTES}"),
    Field("is_timed", 1, "At `tx_start`, and not as soon as possible"),
    Field("code", 2, "0 none, 1 conv, 2 turbo"),
    Field("delta_a", 15, "ΔA, with `delta_a_bits` fraction bits"),
)
TX_PAYLOAD = Register(
    "tx_payload",
    32,
    Field("bytes", 32, "The next message, lowest byte first. Write it anew for each one"),
    words=-(-QUEUE_BYTES // WRITE_BYTES),
)
WATCHDOG = Register(
    "watchdog",
    7,
    Field("samples", 20, "Unless written again so soon, it disarms and resets `control`. 0 is off"),
)
DISARM_LATER = Register(
    "disarm_later", 8, Field("any", 32, "Disarms once the burst on the air, if any, has ended")
)
RESTART_LEVELS = Register("restart_levels", 9, Field("any", 32, "Starts `levels` afresh"))
TX_CHANNEL = Register(
    "tx_channel", 10, Field("channel", 1, "Of the next messages, with two channels: 0 A, 1 B")
)
WRITES = (
    *(CONTROL, COMMAND, GUARD, SET_TIME, SET_TIME_AT_PPS, TX_START, TX_SEND),
    *(WATCHDOG, DISARM_LATER, RESTART_LEVELS, TX_CHANNEL, TX_PAYLOAD),
)

IDENTITY = Register(
    "identity",
    0,
    Field("magic", 32, f"{MAGIC:#x}"),
    Field("version", 8, f"The version of this map: {VERSION}"),
    Field("delta_a_bits", 4, "The fraction bits of ΔA, from the word lengths"),
    Field("conv", 1, "Its decoder is built in"),
    Field("turbo", 1, "Its decoder is built in"),
    Field("extended", 1, "It has writes 7 to 10, reads 9 and 10, and `status` from `on_air` on"),
    Field("two_channels", 1, "It has both AIS channels, and its converters run at 153.6 kS/s"),
)
STATUS = Register(
    "status",
    1,
    Field("tx_queued", 4, "Messages to send, the one on the air included"),
    Field("rx_queued", 4, "Messages to read"),
    *(Field(field.name, field.bits, "As in `control`") for field in CONTROL.fields),
    Field("armed", 1, "The guard lets bursts out"),
    Field("streaming", 1, "Samples come from the down-converter"),
    Field("awaiting_pps", 1, "`set_time_at_pps` has yet to act"),
    Field("testing", 1, "The self-test is running"),
    Field("tx_passed", 1, "The self-test has ended, and its samples were right"),
    Field("rx_passed", 1, "The self-test has ended, and its records were right"),
    Field("on_air", 1, "The core holds `run_tx` high"),
    Field("abandoned", 1, "The watchdog has run out since the last `reset`"),
    Field("rx_channel", 1, "Of the oldest message, with two channels: 0 A, 1 B"),
)
TIME = Register(
    "time",
    2,
    Field("now", TIME_BITS, "The next sample's count"),
    Field("at_pps", TIME_BITS, "The count of the first sample after the last edge"),
)
_COUNTED = {
    "tx_sent": "Bursts sent whole",
    "tx_overflow": "Dropped: the queue was full",
    "tx_late": "Dropped: its start had passed",
    "tx_refused": "Dropped: disarmed, bypassed, or of an illegal length",
    "tx_cut": "Ended early, by disarming or by a change of `bypass` or `loopback`",
    "guard_trips": "Times that the guard disarmed itself",
    "rx_found": "Bursts given to the decoder",
    "rx_failed": "Of those, the ones that gave no message",
    "rx_received": "Messages queued",
    "rx_overflow": f"Dropped: the queue was full, or the payload had over {QUEUE_BYTES} bytes",
    "rx_busy": "Dropped undecoded: the decoder was busy",
    "rx_stops": "Times that the receive stream stopped",
}
COUNTER_BITS = 32
_COUNTS = [Field(name, COUNTER_BITS, meaning) for name, meaning in _COUNTED.items()]
COUNTERS = tuple(
    Register(f"counters_{pair}", 3 + pair, *_COUNTS[2 * pair : 2 * pair + 2])
    for pair in range(len(_COUNTS) // 2)
)
LEVELS = Register(
    "levels",
    9,
    Field(
        "noise",
        22,
        f"The least sum of I's and Q's magnitudes over {NOISE_BLOCK} samples",
        (1 << 22) - 1,
    ),
    Field("peak", 15, "The largest magnitude of I or Q"),
    Field("clipped", 12, f"Samples with one of {CLIPPING:,} or more. It stops at its highest"),
)
DELAYS = Register(
    "delays",
    10,
    Field("tx", 10, f"From a burst's start to the DAC, in steps of 1/{DELAY_STEPS} sample"),
    Field("rx", 10, "From the ADC to a time stamp, in the same steps"),
)
RX_MESSAGE = Register(
    "rx_message",
    32,
    Field("bytes", 64, "The oldest message, lowest byte first: its time stamp, then its record"),
    words=-(-RX_MESSAGE_BYTES // READ_BYTES),
)
READS = (IDENTITY, STATUS, TIME, *COUNTERS, LEVELS, DELAYS, RX_MESSAGE)


_CAUSES = {"received": "A message waits to be read", "tx_empty": "No message waits to be sent"}
INTERRUPT_ENABLE = Register(
    "interrupt_enable", 16, *(Field(name, 1, "This cause raises `irq`") for name in _CAUSES)
)
INTERRUPT_CAUSES = Register(
    "interrupt_causes", 16, *(Field(name, 1, meaning) for name, meaning in _CAUSES.items())
)
#: On AXI4-Lite, which has one address space and an interrupt. Reads lie above the writes.
AXI_WRITES, AXI_READS = (*WRITES, INTERRUPT_ENABLE), (*READS, INTERRUPT_CAUSES)
AXI_READ_BASE = 0x200


def axi_offset(register: Register) -> int:
    if register in AXI_WRITES:
        return WRITE_BYTES * register.address
    return AXI_READ_BASE + READ_BYTES * register.address


def constants(
    config: Config, codes: Collection[Code], channels: int, delays: radio.Delays
) -> dict[str, int]:
    """The fields of `identity` and `delays`."""
    return {
        "magic": MAGIC,
        "version": VERSION,
        "delta_a_bits": config.delta_a.fraction_bits,
        **{code.value: int(code in codes) for code in (Code.CONV, Code.TURBO)},
        "extended": 1,
        "two_channels": int(channels == 2),
        **{way: round(DELAY_STEPS * delay) for way, delay in delays._asdict().items()},
    }


def markdown(registers: tuple[Register, ...]) -> str:
    """`WRITES` or `READS` as a table."""

    def span(first: int, count: int) -> str:
        return f"{first}" if count == 1 else f"{first} to {first + count - 1}"

    rows = ["| Address | Register | Bits | Field | |", "|---|---|---|---|---|"]
    for register in registers:
        for field, at in register.offsets():
            start = "|" if at else f"{span(register.address, register.words)} | `{register.name}`"
            initial = f". {field.initial:,} after `rst`" if field.initial else ""
            cells = f"{span(at, field.bits)} | `{field.name}` | {field.meaning}{initial}"
            rows.append(f"| {start} | {cells} |")
    return "\n".join(rows) + "\n"
