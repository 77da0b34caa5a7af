"""`open_b210` on a mock of UHD's Python binding, with the simulated core behind it.

The mock has only the calls that were checked against UHD's source, and the rules found there.
"""

import sys
import threading
import time
from types import SimpleNamespace

import pytest

import stand_in
from magmsk.device import DeviceError, open_b210
from magmsk_cosim.b210.commands import Pace
from magmsk_cosim.b210.device import SimulatedB210

pytestmark = pytest.mark.long

FREQUENCY = 162_025_000


class TuneRequest:
    def __init__(self, target_freq, lo_off=0.0):
        self.target_freq = target_freq


class StreamArgs:
    __slots__ = ("channels", "formats")

    def __init__(self, cpu_format, otw_format):
        self.formats, self.channels = (cpu_format, otw_format), []


class StreamCMD:
    __slots__ = ("mode", "stream_now")

    def __init__(self, mode):
        self.mode = mode


class RXMetadata:
    pass


class RxStreamer:
    def __init__(self, usrp):
        self.usrp, self.is_read = usrp, threading.Event()

    def get_max_num_samps(self):
        return 2040

    def issue_stream_cmd(self, command):
        self.usrp.is_streaming = command.mode == "start_cont" and command.stream_now
        self.usrp.device.stream(self.usrp.is_streaming)

    def recv(self, np_array, metadata, timeout=0.1):
        assert (np_array.dtype, np_array.shape[0], type(metadata)) == ("complex64", 1, RXMetadata)
        self.is_read.set()
        if self.usrp.is_unplugged:
            raise RuntimeError("usb error")
        time.sleep(0.001)
        return np_array.shape[1]


class TxStreamer:
    def __init__(self, usrp):
        self.usrp, usrp.can_radiate = usrp, True

    def __del__(self):
        self.usrp.can_radiate = False


class MultiUSRP:
    is_streaming = is_unplugged = can_radiate = False

    def __init__(self, device):
        self.device, self.settings, self.clock = device, {}, 16e6
        device.stream(False)

    def __call__(self, args=""):
        self.args = args.split(",")
        if "serial=absent" in self.args:
            raise RuntimeError("no devices found")
        return self

    def _rate(self, name):
        return self.clock / min(round(self.clock / self.settings[name]), 512)

    def set_master_clock_rate(self, rate):
        self.clock = rate

    def get_master_clock_rate(self):
        return self.clock

    def set_rx_rate(self, rate, chan):
        self.settings["rx_rate"] = rate

    def set_tx_rate(self, rate, chan):
        self.settings["tx_rate"] = rate

    def get_rx_rate(self, chan=0):
        return self._rate("rx_rate")

    def get_tx_rate(self, chan=0):
        return self._rate("tx_rate")

    def set_rx_freq(self, tune_request, chan=0):
        self.settings["rx_freq"] = tune_request.target_freq

    def set_tx_freq(self, tune_request, chan=0):
        self.settings["tx_freq"] = tune_request.target_freq

    def set_rx_gain(self, gain, chan=0):
        self.settings["rx_gain"] = gain

    def set_tx_gain(self, gain, chan=0):
        self.settings["tx_gain"] = gain

    def set_clock_source(self, source):
        self.settings["clock_source"] = source

    def set_time_source(self, source):
        self.settings["time_source"] = source

    def get_user_settings_iface(self, chan=0):
        if "enable_user_regs" in self.args:
            return SimpleNamespace(poke32=self.device.poke32, peek64=self.device.peek64)
        return None

    def get_rx_stream(self, args):
        assert (args.formats, args.channels) == (("fc32", "sc16"), [0])
        self.streamer = RxStreamer(self)
        return self.streamer

    def get_tx_stream(self, args):
        return TxStreamer(self)


@pytest.fixture
def usrp(monkeypatch):
    with SimulatedB210(stand_in.simulator(), Pace.FASTEST) as device:
        usrp = MultiUSRP(device)
        types = SimpleNamespace(
            TuneRequest=TuneRequest,
            StreamCMD=StreamCMD,
            RXMetadata=RXMetadata,
            StreamMode=SimpleNamespace(start_cont="start_cont", stop_cont="stop_cont"),
        )
        uhd = SimpleNamespace(
            usrp=SimpleNamespace(MultiUSRP=usrp, StreamArgs=StreamArgs), types=types
        )
        monkeypatch.setitem(sys.modules, "uhd", uhd)
        yield usrp


def test_the_driver_streams_sends_and_receives_and_leaves_the_stock_radio(usrp):
    device = usrp.device
    header = bytes([5, 32, 56, 0, 0, 0, 0, 0, 9, 0, 102, 0, 3, 0, 1, 0, 1, 0])
    with open_b210(
        FREQUENCY, "fpga=mine.bin", tx_gain=10, time_source="external", clock_source="gpsdo"
    ) as modem:
        assert usrp.streamer.is_read.wait(5) and usrp.can_radiate
        modem.arm()
        assert modem.send(b"hello")
        device.wait(1)
        device.play(stand_in.encoded(header + b"again"))
        device.wait(1000)
        (message,) = modem.receive()
    assert (message.payload, message.channel, message.code) == (b"again", "B", "conv")
    assert len(device.emissions()) == 1
    assert "fpga=mine.bin" in usrp.args
    assert usrp.settings == {
        **{f"{way}_rate": 76_800 for way in ("rx", "tx")},
        **{f"{way}_freq": FREQUENCY for way in ("rx", "tx")},
        **{"rx_gain": 30, "tx_gain": 10, "time_source": "external", "clock_source": "gpsdo"},
    }
    status = modem.status()
    assert (status["bypass"], status["armed"], usrp.is_streaming) == (1, 0, False)


def test_an_exception_disarms_too(usrp):
    with pytest.raises(KeyboardInterrupt), open_b210(FREQUENCY) as modem:
        modem.arm()
        raise KeyboardInterrupt
    assert not modem.status()["armed"]


def test_a_failed_stream_is_reported(usrp):
    usrp.is_unplugged = True
    with pytest.raises(DeviceError, match="usb error"), open_b210(FREQUENCY) as modem:
        modem.receive(timeout=5)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda patch: patch.setitem(sys.modules, "uhd", None), "binding is needed"),
        (lambda patch: patch.delattr(MultiUSRP, "get_user_settings_iface"), "needs 4.8"),
        (
            lambda patch: patch.setattr(MultiUSRP, "get_user_settings_iface", lambda *_: None),
            "no user",
        ),
        (lambda patch: patch.setattr(MultiUSRP, "set_master_clock_rate", lambda *_: None), "clock"),
        (lambda patch: patch.setattr(SimulatedB210, "peek64", lambda *_: 0), "no b210_core"),
    ],
)
def test_a_set_up_that_cannot_work_is_refused(usrp, monkeypatch, fault, cause):
    fault(monkeypatch)
    with pytest.raises(DeviceError, match=cause), open_b210(FREQUENCY):
        pass
    assert not usrp.is_streaming


def test_a_missing_device_is_reported(usrp):
    with pytest.raises(DeviceError, match="no devices"), open_b210(FREQUENCY, "serial=absent"):
        pass
