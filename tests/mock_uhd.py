"""A mock of UHD's Python binding, with the simulated core behind it.

It has only the calls that were checked against UHD's source, and the rules found there.
"""

import sys
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np

from magmsk.sim.noise import generator
from magmsk_cosim.b210.commands import Pace
from magmsk_cosim.b210.device import SimulatedB210


class TuneRequest:
    def __init__(self, target_freq, lo_off=0.0):
        self.target_freq, self.rf_freq = target_freq, target_freq + lo_off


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
        time.sleep(0.01)
        return np_array.shape[1]


class TxStreamer:
    def __init__(self, usrp):
        self.usrp, usrp.can_radiate = usrp, True

    def __del__(self):
        self.usrp.can_radiate = False


class MultiUSRP:
    is_streaming = is_unplugged = can_radiate = False
    #: The noise at the ADC, in its steps, at a gain of 30 dB.
    noise_steps = 10

    def __init__(self, device):
        self.device, self.settings, self.clock = device, {}, 16e6
        self._lock, self._rng = threading.Lock(), generator(1)
        device.stream(False)

    def sleep(self, seconds):
        steps = self.noise_steps * 10 ** ((self.settings.get("rx_gain", 0) - 30) / 20)
        count, deviation = (
            round(seconds * self.get_rx_rate()),
            16 * steps * (self.get_rx_rate() / self.clock) ** 0.5,
        )
        noise = self._rng.normal(0, deviation, (count, 2)).clip(-32000, 32000)
        with self._lock:
            self.device.play(np.rint(noise).astype(int))
            self.device.wait(count)

    def _locked(self, access):
        def locked(*arguments):
            with self._lock:
                return access(*arguments)

        return locked

    def __call__(self, args=""):
        self.args = args.split(",")
        if "serial=absent" in self.args:
            raise RuntimeError("no devices found")
        return self

    def _rate(self, name):
        return self.clock / min(round(self.clock / self.settings.get(name, 1e6)), 512)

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
        self.settings |= {"rx_freq": tune_request.target_freq, "rx_lo": tune_request.rf_freq}

    def set_tx_freq(self, tune_request, chan=0):
        self.settings |= {"tx_freq": tune_request.target_freq, "tx_lo": tune_request.rf_freq}

    def set_rx_gain(self, gain, chan=0):
        self.settings["rx_gain"] = min(max(round(gain), 0), 76)

    def get_rx_gain(self, chan=0):
        return self.settings["rx_gain"]

    def set_rx_bandwidth(self, bandwidth, chan=0):
        self.settings["rx_bandwidth"] = bandwidth

    def set_tx_gain(self, gain, chan=0):
        self.settings["tx_gain"] = min(max(round(4 * gain) / 4, 0), 89.75)

    def get_tx_gain(self, chan=0):
        return self.settings["tx_gain"]

    def set_tx_bandwidth(self, bandwidth, chan=0):
        self.settings["tx_bandwidth"] = bandwidth

    def set_clock_source(self, source):
        self.settings["clock_source"] = source

    def set_time_source(self, source):
        self.settings["time_source"] = source

    def get_user_settings_iface(self, chan=0):
        if "enable_user_regs" in self.args:
            return SimpleNamespace(
                poke32=self._locked(self.device.poke32), peek64=self._locked(self.device.peek64)
            )
        return None

    def get_rx_stream(self, args):
        assert (args.formats, args.channels) == (("fc32", "sc16"), [0])
        self.streamer = RxStreamer(self)
        return self.streamer

    def get_tx_stream(self, args):
        return TxStreamer(self)


@contextmanager
def mocked_uhd(monkeypatch, simulator):
    """The driver's sleep runs the simulation."""
    with SimulatedB210(simulator, Pace.FASTEST) as device:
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
        clock = SimpleNamespace(sleep=usrp.sleep)
        monkeypatch.setattr("magmsk.device.usrp.time", clock)
        yield usrp
