"""The driver on a B210, through UHD's Python binding. It is untested on hardware."""

import ctypes
import importlib
import math
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import ModuleType
from typing import Any

import numpy as np

from magmsk.ais.channels import nearest_channel
from magmsk.device.errors import DeviceError
from magmsk.device.modem import Modem
from magmsk.device.radio import CLOCK_RATE
from magmsk.modem.modulator import SAMPLE_RATE

_OLDEST_UHD = "4.8"
_RECEIVE_SECONDS = 0.1
#: Keeps the mixer's own offset at 0 Hz out of the channel.
_RX_LO_OFFSET_HZ = 200_000


class _UsrpBus:
    """The user registers, and a thread that takes the receive stream and throws it away.

    The down-converter runs only while the host streams.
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
        self._registers.poke32(address, value)

    def peek64(self, address: int) -> int:
        if self._fault:
            raise DeviceError(f"the receive stream failed: {self._fault}")
        return self._registers.peek64(address)

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    @contextmanager
    def streaming(self, streamer: Any) -> Iterator[None]:
        types = self._uhd.types
        start = types.StreamCMD(types.StreamMode.start_cont)
        start.stream_now = True
        streamer.issue_stream_cmd(start)
        thread = threading.Thread(target=self._drain, args=[streamer], daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            thread.join()
            streamer.issue_stream_cmd(types.StreamCMD(types.StreamMode.stop_cont))

    def _drain(self, streamer: Any) -> None:
        samples = np.empty((1, streamer.get_max_num_samps()), np.complex64)
        metadata = self._uhd.types.RXMetadata()
        try:
            # After an overflow, `recv` itself starts the stream again.
            while not self._stopping.is_set():
                streamer.recv(samples, metadata, _RECEIVE_SECONDS)
        except Exception as error:
            self._fault = error


def _check_rate(name: str, rate: float, wanted: float) -> None:
    if not math.isclose(rate, wanted, rel_tol=1e-6):
        raise DeviceError(f"the {name} is {rate:.10g} Hz, and the core needs {wanted}")


@contextmanager
def open_b210(
    frequency: float,
    args: str = "",
    *,
    rx_gain: float = 30,
    tx_gain: float = 0,
    time_source: str | None = None,
    clock_source: str | None = None,
) -> Iterator[Modem]:
    """A `Modem` on `frequency` Hz, for a `with`. It is left disarmed and bypassed.

    `args` are UHD's device arguments, such as `fpga=FILE`. `time_source` is where the PPS is from,
    and `clock_source` the 10 MHz reference.
    """
    try:
        uhd = importlib.import_module("uhd")
    except ImportError as error:
        raise DeviceError(f"UHD's Python binding is needed: {error}") from None
    try:
        usrp = uhd.usrp.MultiUSRP(",".join(filter(None, ["type=b200", "enable_user_regs", args])))
    except RuntimeError as error:
        raise DeviceError(f"UHD could not open a B210: {error}") from None
    if clock_source:
        usrp.set_clock_source(clock_source)
    usrp.set_master_clock_rate(CLOCK_RATE)
    usrp.set_rx_rate(SAMPLE_RATE, 0)
    usrp.set_tx_rate(SAMPLE_RATE, 0)
    usrp.set_rx_freq(uhd.types.TuneRequest(frequency, _RX_LO_OFFSET_HZ), 0)
    usrp.set_tx_freq(uhd.types.TuneRequest(frequency), 0)
    usrp.set_rx_gain(rx_gain, 0)
    usrp.set_tx_gain(tx_gain, 0)
    if time_source:
        usrp.set_time_source(time_source)
    bus = _UsrpBus(uhd, usrp)
    formats = uhd.usrp.StreamArgs("fc32", "sc16")
    formats.channels = [0]
    # UHD powers and switches the transmit path only while a transmit streamer exists.
    receiving, _sending = usrp.get_rx_stream(formats), usrp.get_tx_stream(formats)
    _check_rate("master clock", usrp.get_master_clock_rate(), CLOCK_RATE)
    _check_rate("receive rate", usrp.get_rx_rate(0), SAMPLE_RATE)
    _check_rate("transmit rate", usrp.get_tx_rate(0), SAMPLE_RATE)
    modem = Modem(bus, nearest_channel(frequency))
    with ExitStack() as closing:
        closing.enter_context(bus.streaming(receiving))
        closing.callback(modem.configure, receive=False, bypass=True)
        closing.callback(modem.reset)
        yield modem
