"""The driver on a B210, through UHD's Python binding. It is untested on hardware."""

import ctypes
import importlib
import math
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import ModuleType
from typing import Any

import numpy as np

from magmsk.ais.channels import SPACING_HZ, nearest_channel
from magmsk.device.errors import DeviceError
from magmsk.device.modem import Modem
from magmsk.device.radio import CLOCK_RATE
from magmsk.device.tuning import RX_BANDWIDTH_HZ, TX_BANDWIDTH_HZ, tuning_for
from magmsk.errors import InputError, Warn, check_range
from magmsk.modem.modulator import SAMPLE_RATE

_OLDEST_UHD = "4.8"
_RECEIVE_SECONDS = 0.1
#: Long enough for a program that holds Python's interpreter lock for a while.
_WATCHDOG_SECONDS = 2
#: In Hz: the B210's range, and how far from the channel its converters can reach.
_TUNING_RANGE, _FARTHEST_LO = (70e6, 6e9), 10e6
_FIRST_GAIN, _GAIN_ROUNDS, _SETTLING_SECONDS = 30, 5, 0.02


@contextmanager
def _through_uhd(action: str) -> Iterator[None]:
    """The binding turns UHD's exceptions into `RuntimeError`."""
    try:
        yield
    except RuntimeError as error:
        raise DeviceError(f"UHD could not {action}: {error}") from None


class _UsrpBus:
    """The user registers, and a thread that takes the receive stream and throws it away.

    The down-converter runs only while the host streams. The thread also feeds the watchdog, which
    is safe since UHD locks each access to these registers.
    """

    def __init__(self, uhd: ModuleType, usrp: Any) -> None:
        if not hasattr(usrp, "get_user_settings_iface"):
            raise DeviceError(f"this UHD's Python has no user registers: it needs {_OLDEST_UHD}")
        self._uhd, self._registers = uhd, usrp.get_user_settings_iface(0)
        if self._registers is None:
            raise DeviceError("UHD gives no user registers for this device")
        # The binding wraps this shared object as if Python owned it, so it must never be collected.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self._registers))
        self._stopping = threading.Event()
        self._fault: Exception | None = None

    def poke32(self, address: int, value: int) -> None:
        with _through_uhd("write a register"):
            self._registers.poke32(address, value)

    def peek64(self, address: int) -> int:
        if self._fault:
            raise DeviceError(f"the receive stream failed: {self._fault}")
        with _through_uhd("read a register"):
            return self._registers.peek64(address)

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    @contextmanager
    def streaming(self, streamer: Any, keep_alive: Callable[[], None]) -> Iterator[None]:
        types = self._uhd.types
        start = types.StreamCMD(types.StreamMode.start_cont)
        start.stream_now = True
        streamer.issue_stream_cmd(start)
        thread = threading.Thread(target=self._drain, args=[streamer, keep_alive], daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            thread.join()
            self._fault = None  # the registers are still needed, to close the core
            streamer.issue_stream_cmd(types.StreamCMD(types.StreamMode.stop_cont))

    def _drain(self, streamer: Any, keep_alive: Callable[[], None]) -> None:
        samples = np.empty((1, streamer.get_max_num_samps()), np.complex64)
        metadata = self._uhd.types.RXMetadata()
        try:
            # After an overflow, `recv` itself starts the stream again.
            while not self._stopping.is_set():
                keep_alive()
                streamer.recv(samples, metadata, _RECEIVE_SECONDS)
        except Exception as error:
            self._fault = error


class B210(Modem):
    """A `Modem` that can also set the radio's gains."""

    def __init__(self, bus: _UsrpBus, channel: str, usrp: Any) -> None:
        super().__init__(bus, channel)
        self._usrp = usrp

    def set_tx_gain(self, gain: float) -> float:
        """In dB. Returns the nearest that the radio has, which is the one set."""
        self._usrp.set_tx_gain(gain, 0)
        return self._usrp.get_tx_gain(0)

    def set_rx_gain(self, gain: float | str = "auto") -> float:
        """The same for the receiver. With "auto", it is changed until `levels` finds it right."""
        if isinstance(gain, str) and gain != "auto":
            raise InputError(f"the receive gain is a number of dB or 'auto', not {gain!r}")
        self._usrp.set_rx_gain(_FIRST_GAIN if gain == "auto" else gain, 0)
        for _ in range(_GAIN_ROUNDS if gain == "auto" else 0):
            self._bus.sleep(_SETTLING_SECONDS)
            if not (change := self.levels().gain_change_db):
                break
            self._usrp.set_rx_gain(self._usrp.get_rx_gain(0) + change, 0)
        self._bus.sleep(_SETTLING_SECONDS)
        return self._usrp.get_rx_gain(0)


def _check_rate(name: str, rate: float, wanted: float) -> None:
    if not math.isclose(rate, wanted, rel_tol=1e-6):
        raise DeviceError(f"the {name} is {rate:.10g} Hz, and the core needs {wanted}")


@contextmanager
def open_b210(
    frequency: float,
    args: str = "",
    *,
    rx_gain: float | str = _FIRST_GAIN,
    tx_gain: float = 0,
    time_source: str | None = None,
    clock_source: str | None = None,
    rx_lo: float | None = None,
    tx_lo: float | None = None,
    warn: Warn = warnings.warn,
) -> Iterator[B210]:
    """A `Modem` on `frequency` Hz, for a `with`. It is left disarmed and bypassed.

    `args` are UHD's device arguments, such as `fpga=FILE`. `time_source` is where the PPS is from,
    and `clock_source` the 10 MHz reference. `rx_lo` and `tx_lo` move the local oscillators.
    `warn` is told if the receive gain is wrong.
    """
    check_range("the frequency in Hz", frequency, *_TUNING_RANGE)
    for name, hertz in (("rx_lo", rx_lo), ("tx_lo", tx_lo)):
        if hertz is not None:
            check_range(name, hertz, frequency - _FARTHEST_LO, frequency + _FARTHEST_LO)
    try:
        uhd = importlib.import_module("uhd")
    except ImportError as error:
        raise DeviceError(f"UHD's Python binding is needed: {error}") from None
    with _through_uhd("open a B210"):
        usrp = uhd.usrp.MultiUSRP(",".join(filter(None, ["type=b200", "enable_user_regs", args])))
        if clock_source:
            usrp.set_clock_source(clock_source)
        usrp.set_master_clock_rate(CLOCK_RATE)
        if time_source:
            usrp.set_time_source(time_source)
    bus = _UsrpBus(uhd, usrp)
    modem = B210(bus, nearest_channel(frequency), usrp)
    with ExitStack() as closing:
        closing.callback(modem.close)
        _tune(uhd, usrp, frequency, len(modem.channels), rx_lo, tx_lo)
        modem.set_tx_gain(tx_gain)
        formats = uhd.usrp.StreamArgs("fc32", "sc16")
        formats.channels = [0]
        # UHD powers and switches the transmit path only while a transmit streamer exists.
        receiving, _sending = usrp.get_rx_stream(formats), usrp.get_tx_stream(formats)
        _check_rate("master clock", usrp.get_master_clock_rate(), CLOCK_RATE)
        for way, rate in (("receive", usrp.get_rx_rate(0)), ("transmit", usrp.get_tx_rate(0))):
            _check_rate(f"{way} rate", rate, len(modem.channels) * SAMPLE_RATE)

        def keep_alive() -> None:
            if modem.is_extended:
                modem.watchdog(_WATCHDOG_SECONDS)

        keep_alive()
        closing.enter_context(bus.streaming(receiving, keep_alive))
        modem.set_rx_gain(rx_gain)
        if modem.is_extended and (problem := modem.levels().problem):
            warn(problem)
        yield modem
        modem.disarm(after_burst=True)


def _tune(
    uhd: ModuleType,
    usrp: Any,
    frequency: float,
    channels: int,
    rx_lo: float | None,
    tx_lo: float | None,
) -> None:
    center, usual_rx_lo, usual_tx_lo = tuning_for(frequency, channels)
    usrp.set_rx_rate(channels * SAMPLE_RATE, 0)
    usrp.set_tx_rate(channels * SAMPLE_RATE, 0)
    rx_offset, tx_offset = (rx_lo or usual_rx_lo) - center, (tx_lo or usual_tx_lo) - center
    usrp.set_rx_freq(uhd.types.TuneRequest(center, rx_offset), 0)
    usrp.set_tx_freq(uhd.types.TuneRequest(center, tx_offset), 0)
    usrp.set_rx_bandwidth(max(RX_BANDWIDTH_HZ, 2 * (abs(rx_offset) + 2 * SPACING_HZ)), 0)
    usrp.set_tx_bandwidth(max(TX_BANDWIDTH_HZ, 2 * (abs(tx_offset) + 2 * SPACING_HZ)), 0)
