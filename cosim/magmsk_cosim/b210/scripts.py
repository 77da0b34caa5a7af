"""Scripts that bring every part of the core's own logic to its ports. The shortest come first."""

import zlib
from collections.abc import Callable

import numpy as np

from magmsk.ais.frame import MIN_PAYLOAD_BYTES
from magmsk.arrays import Array
from magmsk.blind.blind_receiver import SETTLING_SAMPLES
from magmsk.config import Config
from magmsk.device import registers
from magmsk.device.messages import CODES, as_count, writes_to_send
from magmsk.device.radio import CLOCKS_PER_SAMPLE, LIMITS, RAIL
from magmsk.device.registers import (
    ARMING_KEY,
    CLIPPING,
    COMMAND,
    CONTROL,
    DISARM_LATER,
    GUARD,
    LEVELS,
    QUEUE_BYTES,
    QUEUE_MESSAGES,
    READ_BYTES,
    RESTART_LEVELS,
    SET_TIME,
    SET_TIME_AT_PPS,
    STATUS,
    TIME,
    TIME_BITS,
    TX_SEND,
    TX_START,
    WATCHDOG,
)
from magmsk.device.self_test import vectors
from magmsk.fec.codes import Code
from magmsk.modem.modulator import DELTA_A, RAMP_SAMPLES
from magmsk.modem.transmitter import transmit
from magmsk.sim.noise import generator
from magmsk_cosim.b210.commands import (
    COUNTERS,
    DATA,
    GUARD_TIMER,
    RX_DROP,
    RX_PUSH,
    TEST_COUNT,
    TEST_CRCS,
    Command,
    Pace,
    Probe,
    Setting,
)
from magmsk_cosim.b210.model import TRIP_CLOCKS, Radio, crc_states
from magmsk_cosim.b210.script import Script
from magmsk_cosim.bench.spec import Rng
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.blocks.blind.blind_receiver import OPENING, plain_burst

_ADDRESSES = range(256)
_FAR = 1 << 20
GUARD_CLOCKS, TRAILING_ZEROS = LIMITS.carrier_clocks, LIMITS.trailing_zeros


class Host(Script):
    """A script that starts with `rst`, and the steps that several scripts share."""

    def __init__(self, config: Config, rng: Rng) -> None:
        super().__init__()
        self.config, self.rng = config, rng
        self.add(Command.RESET)

    def word(self) -> int:
        return int(self.rng.integers(DATA.high + 1))

    def words(self, count: int) -> list[int]:
        """Random words, each followed by its complement."""
        return [
            word ^ flip for word in (self.word() for _ in range(count)) for flip in (0, DATA.high)
        ]

    def start(self, **control: int) -> None:
        """The first strobe, after which time stands still between the script's sample periods."""
        self.wait(1)
        self.write(CONTROL, **control)
        self.arm()

    def arm(self) -> None:
        self.write(GUARD, key=ARMING_KEY)

    def disarm(self) -> None:
        self.write(GUARD, key=0)
        self.clock()

    def ramp_down(self) -> None:
        """The time that a burst on the air takes to end once it is cut."""
        self.wait(LIMITS.stop_samples)

    def run_guard_out(self) -> None:
        """Ends a burst at once, and so makes for smaller vectors than `ramp_down`."""
        self.preset(GUARD_TIMER, GUARD_CLOCKS - 8)
        self.clock(32)

    def set_time(self, count: int) -> None:
        self.write(SET_TIME, count=as_count(count))
        self.clock()

    def pps(self) -> None:
        for level in (1, 0):
            self.set(Setting.PPS, level)
            self.clock(4)

    def queue(self, payload: bytes, code: Code, delta_a: float, at: int | None = None) -> None:
        for address, word in writes_to_send(payload, code, delta_a, at, self.config):
            self.add(Command.WRITE, address, word)

    def load(self, length: int = MIN_PAYLOAD_BYTES) -> None:
        """The time that the transmitter needs for a message's bytes and its first sample."""
        self.clock(4 * length + 100)

    def send(self, length: int = MIN_PAYLOAD_BYTES, at: int | None = None) -> None:
        self.queue(self.rng.bytes(length), Code.TURBO, self.rng.uniform(0.5, 1), at)
        self.load(length)

    def send_whole(self, payload: bytes, code: Code, delta_a: float) -> None:
        self.queue(payload, code, delta_a)
        self.load(len(payload))
        self.wait(len(transmit([payload], code, delta_a, self.config)[0]) + TRAILING_ZEROS + 1)

    def burst(self, payload: bytes, level_dbfs: float = -20) -> Array:
        return plain_burst(payload, level_dbfs, RAIL, self.rng)

    def look(self) -> None:
        self.read(STATUS, TIME, *registers.COUNTERS)
        self.probe(Probe.SAMPLE_TX)

    def preset(self, name: str, value: int) -> None:
        """In a flattened netlist the guard's timer is a net, and ends up one count further on."""
        self.force(name, value)
        self.release()

    def preset_counters(self, value: int) -> None:
        for name in COUNTERS:
            self.force(name, value)
        self.release()

    def rest_guard(self) -> None:
        self.preset(GUARD_TIMER, 1)
        self.clock(1)

    def pulse(self, name: str, clocks: int) -> None:
        for level in [1] * clocks + [0]:
            self.force(name, level)
        self.release()

    def fill_receive_queue(self, messages: int) -> None:
        """Empty messages, which take no time to receive."""
        self.pulse(RX_PUSH, messages)

    def loop_back(self, length: int) -> None:
        """Send a last message to the receiver, and read all that it has received."""
        self.write(CONTROL, receive=1, loopback=1)
        self.queue(self.rng.bytes(length), Code.NONE, 0)
        self.load(length)
        self.wait(SETTLING_SAMPLES + OPENING)
        self.settle()
        self.look()
        self.read_messages()

    def read_messages(self) -> None:
        """Each as far as the model says that it goes."""
        for message in Radio.after(self.fields, self.config).core.received:
            self.read_message(len(message))
            self.write(COMMAND, pop=1)
            self.read(STATUS)


def _registers(host: Host) -> None:
    host.look()
    host.probe(Probe.IDLE, Probe.HUNGRY)
    host.start()
    for control in (*range(8), 0):
        host.add(Command.WRITE, CONTROL.address, host.word() << len(CONTROL.fields) | control)
        host.read(STATUS)
    for bit in range(DATA.width):
        for key in (ARMING_KEY, ARMING_KEY ^ 1 << bit):
            host.write(GUARD, key=key)
            host.read(STATUS)
    host.arm()
    host.add(Command.WRITE, COMMAND.address, DATA.high << len(COMMAND.fields))
    host.write(COMMAND, pop=1)
    host.look()
    host.write(COMMAND, reset=1)
    host.look()


def _time(host: Host) -> None:
    host.start()
    for count in (*host.words(4), DATA.high, *(DATA.high ^ 1 << n for n in range(TIME_BITS))):
        host.set_time(count)
        host.read(TIME)
        host.wait(1)
        host.read(TIME)
    for count in host.words(4):
        # Only a rising edge sets the time, and only the first.
        host.set(Setting.PPS, 1)
        host.write(SET_TIME_AT_PPS, count=count)
        host.set(Setting.PPS, 0)
        for _ in range(2):
            host.wait(2)
            host.read(STATUS, TIME)
            host.pps()
            host.read(STATUS, TIME)
    host.write(SET_TIME_AT_PPS, count=host.word())
    host.set_time(host.word())
    host.pps()
    host.look()
    host.write(SET_TIME_AT_PPS, count=host.word())
    host.add(Command.RESET)
    host.pps()
    host.look()
    for clocks in range(CLOCKS_PER_SAMPLE - 2, CLOCKS_PER_SAMPLE + 1):  # as a tick is due
        host.add(Command.RESET)
        host.clock(clocks)
        host.add(Command.RESET)
        host.read(TIME, TIME)


def _bypass(host: Host) -> None:
    host.wait(1)
    for is_bypassed in (1, 0, 1):
        host.write(CONTROL, bypass=is_bypassed)
        for is_on in (1, 0):
            host.set(Setting.HOST_RUN_TX, is_on)
            for sample in host.words(3):
                host.set(Setting.HOST_SAMPLE_TX, sample)
                host.probe(Probe.SAMPLE_TX)
                host.wait(1)
    host.arm()
    host.send()
    host.look()


def _stopped_stream(host: Host) -> None:
    """Without strobes the counter runs from the clock, and a timed burst still starts."""
    host.start()
    host.set_time(-3)
    host.send(at=2)
    for pace in (Pace.REAL, Pace.FASTEST):
        host.wait(1)
        host.set(Setting.PACE, pace)
        host.set(Setting.RUN_RX, 0)
        for _ in range(4):
            host.wait(1)
            host.read(STATUS, TIME)
        host.clock(CLOCKS_PER_SAMPLE - 24)
        host.read(TIME)
        host.clock(6)
        host.read(TIME)
        host.set(Setting.RUN_RX, 1)
        host.read(STATUS)
        host.disarm()
        host.wait(2)
        host.look()


def _levels(host: Host) -> None:
    host.start()
    # Blocks that grow louder and then quieter, each with a peak in I or in Q, of either sign.
    for scale in (1 << 15, 1 << 8, 1 << 13):
        host.play(host.rng.integers(-scale, scale, (registers.NOISE_BLOCK - 1, 2)))
        host.read(LEVELS)
        host.play(np.array([[scale - 1, -scale]]))
        host.read(LEVELS)
    host.write(RESTART_LEVELS)
    for magnitude in (*(1 << bit for bit in range(RAIL.width - 1)), CLIPPING - 1, CLIPPING):
        for rails in ([0, magnitude], [~magnitude - 1, 0]):
            host.play(np.array([rails]))
            host.read(LEVELS)
    host.set(Setting.RUN_RX, 0)  # its zeros are not silence
    host.wait(2)
    host.set(Setting.RUN_RX, 1)
    host.wait(registers.NOISE_BLOCK // 2)
    host.read(LEVELS)
    host.add(Command.RESET)
    host.read(LEVELS)


def _watchdog(host: Host) -> None:
    host.start(receive=1)
    for samples in (*(2 | 1 << bit for bit in range(2, WATCHDOG.fields[0].bits)), 3, 3, 0):
        host.write(WATCHDOG, samples=samples)
        host.wait(2)
        host.read(STATUS)
    host.wait(3)
    host.send()
    host.write(WATCHDOG, samples=6)
    for periods in (5, 1):
        host.wait(periods)
        host.read(STATUS)
    host.ramp_down()
    host.look()
    # It runs out only once, and a reset does not stop it.
    for is_reset in (0, 1):
        host.write(CONTROL, loopback=1)
        host.arm()
        host.write(WATCHDOG, samples=2 * is_reset)
        host.write(COMMAND, reset=is_reset)
        host.read(STATUS)
        host.wait(2)
        host.read(STATUS)


def _deadlines(host: Host) -> None:
    """Disarmed, a message is refused when it is due; so the counters show how each was judged."""
    host.start()
    host.disarm()
    judged = (STATUS, registers.COUNTERS[1])
    for start in host.words(6):
        host.set_time(start - 1)
        host.send(at=start)
        host.probe(Probe.IDLE)
        for bit in host.rng.permutation(TIME_BITS - 1).tolist():
            host.write(SET_TIME, count=as_count(start - (1 << bit)))
        host.read(*judged)
        host.set_time(start)
        host.read(*judged)
        host.set_time(start + 1 + host.word() % (1 << int(host.rng.integers(TIME_BITS))))
        host.send(at=start)
        host.read(*judged)
    for length in (0, MIN_PAYLOAD_BYTES - 1, QUEUE_BYTES + 1):
        host.arm()
        host.write(TX_SEND, length=length)
        host.load(QUEUE_BYTES + 2)
        host.read(*judged)


def _guard(host: Host) -> None:
    host.start()
    # A carrier starts the timer, which then needs as long to run down.
    host.send()
    host.disarm()
    host.ramp_down()
    for clocks in (2200, 300):
        host.clock(clocks)
        host.probe(Probe.IDLE)
    host.arm()
    for bit in range(GUARD_CLOCKS.bit_length()):
        host.preset(GUARD_TIMER, 1 << bit | (bit < 2) << 2)
        host.probe(Probe.IDLE)
    host.preset(GUARD_TIMER, 100)
    for clocks in (98, 2):
        host.clock(clocks)
        host.probe(Probe.IDLE)
    host.preset(GUARD_TIMER, GUARD_CLOCKS)
    host.clock()
    host.read(STATUS)
    host.rest_guard()
    # When it trips and when it runs out, to two clocks; and counts a power of two below each.
    for left in (600, 100, 77, 21, 12):
        host.arm()
        host.send()
        host.wait(2)
        for limit in (TRIP_CLOCKS, GUARD_CLOCKS):
            for bit in range(12, GUARD_CLOCKS.bit_length()):
                host.preset(GUARD_TIMER, limit - (1 << bit))
                host.clock(4)
            host.preset(GUARD_TIMER, limit - left)
            host.clock(left - 4)
            host.read(STATUS)
            for _ in range(2):
                host.probe(Probe.SAMPLE_TX)
                host.clock(2)
            host.read(STATUS)
        host.clock()
        host.look()
        host.rest_guard()
    # It counts down and up from any value. One count more leaves the upper bits as they are.
    for is_sending in (0, 1):
        if is_sending:
            host.arm()
            host.send()
        for word in host.words(8):
            value = word % (1 << GUARD_CLOCKS.bit_length())
            if 64 < value < TRIP_CLOCKS - 64:
                host.preset(GUARD_TIMER, value & ~1 | (not is_sending))
                for _ in range(3):
                    host.clock(6)
                    host.probe(Probe.TIMER)
    host.run_guard_out()
    # No write clears the timer, nothing starts without time to stop, and a rest earns its clocks.
    host.preset(GUARD_TIMER, TRIP_CLOCKS + 500)
    host.write(COMMAND, reset=1)
    host.arm()
    host.send()
    host.clock(1300)
    host.send()
    for clocks in (700, 800):
        host.clock(clocks)
        host.look()
    host.add(Command.RESET)
    host.probe(Probe.IDLE)


def _counters(host: Host) -> None:
    """The transmitter's and the stream's counters, from values at which they carry far."""
    host.start()
    # No two registers are equal, so that a read of the wrong one shows.
    host.set_time(host.word())
    host.pps()
    for name in COUNTERS:
        host.preset(name, host.word())
    message = registers.RX_MESSAGE
    for address in _ADDRESSES:
        if not 0 <= address - message.address < 1 << message.words.bit_length():
            host.add(Command.READ, address, READ_BYTES)
    for value in (*host.words(2), DATA.high, *(DATA.high ^ 1 << n for n in range(1, 32, 3))):
        host.write(COMMAND, reset=1)
        host.preset_counters(value)
        host.pulse(RX_DROP, 1)
        host.rest_guard()
        host.set_time(0)
        host.send(at=-1)
        host.send()
        host.arm()
        host.send()
        host.run_guard_out()
        host.write(TX_START, count=_FAR)
        for _ in range(QUEUE_MESSAGES + 1):
            host.write(TX_SEND, length=MIN_PAYLOAD_BYTES, is_timed=1)
        host.wait(1)
        for is_on in (0, 1):
            host.set(Setting.RUN_RX, is_on)
        host.wait(1)
        host.read(*registers.COUNTERS)
    for value in (DATA.high, 0):
        host.preset_counters(value)
        host.add(Command.RESET)
        host.look()


def _routes(host: Host) -> None:
    """Each way to end a burst early, and that nothing queued for the loopback is radiated."""
    host.start()
    for register, fields in (
        (GUARD, {"key": 0}),
        (CONTROL, {"bypass": 1}),
        (CONTROL, {"loopback": 1}),
        (COMMAND, {"reset": 1}),
    ):
        host.write(CONTROL)
        host.arm()
        host.send()
        host.wait(int(host.rng.integers(1, 20)))
        host.write(register, **fields)
        host.wait(2)
        host.look()
        host.arm()  # which does not take the cut back
        host.ramp_down()
        host.look()
    host.write(DISARM_LATER)
    host.read(STATUS)
    host.write(CONTROL, loopback=1)
    host.arm()
    for _ in range(2):
        host.send()
    host.wait(20)
    host.write(CONTROL, loopback=1, bypass=1)
    host.look()
    host.write(CONTROL)
    host.load()
    host.look()
    host.arm()
    host.send()
    host.wait(20)
    host.add(Command.RESET)
    host.write(CONTROL)
    host.wait(2)
    host.look()


def _bursts(host: Host) -> None:
    host.start()
    # The first sample is pulled as soon as may be, and the last ones at uneven intervals.
    payload = host.rng.bytes(MIN_PAYLOAD_BYTES)
    host.queue(payload, Code.CONV, 1)
    host.await_run_tx(CLOCKS_PER_SAMPLE)
    host.wait(1)
    host.write(DISARM_LATER)
    host.send()
    host.read(STATUS)
    host.wait(len(transmit([payload], Code.CONV, 1, host.config)[0]) - 1)
    for clocks in host.rng.integers(2, size=TRAILING_ZEROS + 1):
        host.wait(1)
        host.clock(clocks)
    host.load()
    host.look()
    host.arm()
    # Writes to addresses without a register, between a message's own; and code 3, which is none.
    payload = host.rng.bytes(8)
    *writes, _ = writes_to_send(payload, Code.NONE, 0, 5, host.config)
    used = {each.address + n for each in registers.WRITES for n in range(each.words)}
    for address, word in (*writes, *((a, host.word() | 1) for a in _ADDRESSES if a not in used)):
        host.add(Command.WRITE, address, word)
    host.set_time(0)
    host.write(TX_SEND, length=len(payload), is_timed=1, code=3)
    host.load(len(payload))
    host.wait(5 + len(transmit([payload], Code.NONE, 0, host.config)[0]) + TRAILING_ZEROS // 2)
    host.disarm()
    host.wait(TRAILING_ZEROS)
    host.look()


def _transmit_queue(host: Host) -> None:
    """Each entry of a full queue is cut soon: turbo's first parity shows all of a payload."""
    host.start()
    lengths = [QUEUE_BYTES, 125, 64, 35, *host.rng.integers(5, 24, QUEUE_MESSAGES - 2)]
    starts = [as_count(first + _FAR * n) for first in [host.word()] for n in range(len(lengths))]
    host.set_time(starts[0] - 1)
    delta_as = [word % 512 / 1024 + (word >> 9 & 1) / 2 for word in host.words(len(lengths))]
    waiting = list(zip(lengths, delta_as, starts, strict=False))
    for length, delta_a, start in waiting[:-1]:  # one too many
        host.queue(host.rng.bytes(length), Code.TURBO, delta_a, start)
        host.read(STATUS)
    for number, (length, _, start) in enumerate([*waiting[:-2], waiting[-1]]):
        host.load(length)
        host.set_time(start - 1)
        host.wait(OPENING - RAMP_SAMPLES if number in (0, 1, 2, 10, QUEUE_MESSAGES) else 2)
        host.disarm()
        host.ramp_down()
        host.arm()
        host.read(STATUS)
        if number == 0:
            host.queue(host.rng.bytes(lengths[-1]), Code.TURBO, DELTA_A, starts[-1])
    host.look()


def _receive_queue(host: Host) -> None:
    host.start()
    host.preset_counters(DATA.high)
    for pushes in (QUEUE_MESSAGES + 1, 3):
        host.fill_receive_queue(pushes)
        host.look()
        for _ in range(pushes):
            host.write(COMMAND, pop=1)
            host.read(STATUS)
    host.fill_receive_queue(2)
    host.write(COMMAND, reset=1)
    host.look()


def _reception(host: Host) -> None:
    """Bursts so faint that rounding shows, clipped, and looped back."""
    host.start(receive=1)
    # The self-test ends with a burst in the receiver, which must forget it.
    host.set_time(_FAR)
    host.write(COMMAND, self_test=1)
    host.clock(32 * OPENING)
    host.force(TEST_COUNT, len(vectors(host.config, CODES).sent))
    host.settle()
    host.release()
    host.fill_receive_queue(6)
    host.preset_counters(DATA.high)
    count = host.word()
    host.set_time(count)
    host.play(host.burst(host.rng.bytes(5), -84))
    host.set_time(~count)
    host.play(host.burst(host.rng.bytes(6), 1))
    host.loop_back(11)


def _longest(host: Host) -> None:
    """One burst is forgotten, one fails, and the longest fills the queue's last entry."""
    host.start(receive=1)
    host.play(host.burst(b"lost!")[:OPENING])
    host.write(CONTROL)
    host.add(Command.WAIT, data=1)  # this sample comes just before the restart, and stays out
    host.write(CONTROL, receive=1)
    host.fill_receive_queue(QUEUE_MESSAGES - 1)
    host.preset_counters(DATA.high)
    host.play(host.burst(b"ended")[:OPENING], OPENING)
    host.loop_back(QUEUE_BYTES)


def _checksums(host: Host) -> None:
    """The self-test, forced to its end at once, fails on any wrong bit of either CRC."""
    stored = vectors(host.config, CODES)
    host.start()
    host.set_time(_FAR)
    host.force(TEST_COUNT, len(stored.sent))
    for errors in (*((1 << n, 1 << n) for n in range(DATA.width)), (0, 1), (1, 0), (0, 0)):
        for name, state, error in zip(TEST_CRCS, crc_states(stored), errors, strict=True):
            host.force(name, state ^ error)
        host.write(COMMAND, self_test=1)
        host.settle(1000)
        host.read(STATUS)
    host.look()
    host.write(COMMAND, reset=1)
    host.look()
    host.release()


def _self_test(host: Host) -> None:
    host.start(receive=1)
    host.wait(3)  # the receiver must forget these samples
    host.send()
    host.write(COMMAND, self_test=1)
    host.clock()
    host.probe(Probe.IDLE, Probe.HUNGRY)
    host.set(Setting.PACE, Pace.REAL)  # a faster one would wait for the whole test
    host.ramp_down()
    host.probe(Probe.HUNGRY)
    # Neither the host nor the radio disturbs it.
    host.arm()
    host.send()
    host.play(host.rng.integers(RAIL.low, RAIL.high, (4, 2)))
    host.settle()
    host.read(STATUS, TIME, registers.COUNTERS[0], registers.COUNTERS[4])
    host.read_messages()
    host.write(COMMAND, reset=1)
    host.look()


_WRITERS: tuple[Callable[[Host], None], ...] = (
    *(
        _registers,
        _time,
        _bypass,
        _stopped_stream,
        _levels,
        _watchdog,
        _deadlines,
        _guard,
        _routes,
        _counters,
    ),
    *(_receive_queue, _checksums, _bursts, _transmit_queue, _reception, _self_test, _longest),
)
SCRIPTS = {writer.__name__.strip("_").replace("_", "-"): writer for writer in _WRITERS}
#: The committed vectors leave out one, which would double their time in Icarus.
GOLDEN_SCRIPTS = [name for name in SCRIPTS if name != "longest"]


def script(name: str, config: Config, seed: int) -> Stimulus:
    SCRIPTS[name](host := Host(config, generator(seed, zlib.crc32(name.encode()))))
    return Stimulus(name, host.fields)
