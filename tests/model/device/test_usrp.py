"""`open_b210` on a mock of UHD."""

import sys
import time
from contextlib import suppress

import numpy as np
import pytest

import stand_in
from magmsk import Code, Config, InputError
from magmsk.device import DeviceError, open_b210
from magmsk.device.core_model import Burst, emission
from magmsk.device.radio import LIMITS
from magmsk.device.registers import STATUS
from magmsk.device.tuning import tuning_for
from magmsk_cosim.b210.device import SimulatedB210
from mock_uhd import MultiUSRP, mocked_uhd

pytestmark = pytest.mark.long

FREQUENCY = 162_025_000


@pytest.fixture
def usrp(monkeypatch, request):
    with mocked_uhd(monkeypatch, stand_in.simulator(getattr(request, "param", 1))) as usrp:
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
        device.play(stand_in.encoded(header + b"again"))
        usrp.sleep(0.02)
        (message,) = modem.receive()
    assert (message.payload, message.channel, message.code) == (b"again", "B", "conv")
    assert len(device.emissions()) == 1
    assert "fpga=mine.bin" in usrp.args
    assert usrp.settings == {
        **{f"{way}_rate": 76_800 for way in ("rx", "tx")},
        **{f"{way}_freq": FREQUENCY for way in ("rx", "tx")},
        **{"rx_lo": 162_115_000, "tx_lo": 162_165_000, "rx_bandwidth": 4e5, "tx_bandwidth": 8e5},
        **{"rx_gain": 30, "tx_gain": 10, "time_source": "external", "clock_source": "gpsdo"},
    }
    status = modem.status()
    assert (status["bypass"], status["armed"], usrp.is_streaming) == (1, 0, False)


@pytest.mark.parametrize("usrp", [2], indirect=True)
def test_a_core_with_two_channels_is_tuned_between_them_at_twice_the_rate(usrp):
    with open_b210(FREQUENCY, rx_lo=161.6e6) as modem:
        assert modem.channels == ("A", "B")
        assert modem.levels().noise_steps == pytest.approx(usrp.noise_steps, rel=0.15)
    expected = {"rx_freq": 162e6, "tx_freq": 162e6, "rx_rate": 153_600, "tx_rate": 153_600}
    expected |= {"rx_lo": 161.6e6, "rx_bandwidth": 900_000}
    assert {name: usrp.settings[name] for name in expected} == expected


@pytest.mark.parametrize("error", [None, KeyboardInterrupt])
def test_a_normal_exit_lets_the_burst_finish_and_an_exception_ramps_it_down(usrp, error):
    with suppress(KeyboardInterrupt), open_b210(FREQUENCY) as modem:
        modem.arm()
        assert modem.send(b"hello") and modem.send(b"never")
        modem.flush(timeout=0.005)
        if error:
            raise error
    (sent,) = usrp.device.emissions()
    cut_after = len(sent.samples) - LIMITS.stop_samples if error else None
    assert np.array_equal(
        sent.samples, emission(Burst(b"hello", Code.CONV, 0.4), Config(), cut_after)
    )
    assert (len(sent.samples) < 600) == bool(error)
    assert not modem.status()["armed"]


def test_the_thread_feeds_the_watchdog_until_the_driver_dies(usrp, monkeypatch):
    monkeypatch.setattr("magmsk.device.usrp._WATCHDOG_SECONDS", 0.4)
    with suppress(DeviceError), open_b210(FREQUENCY) as modem:
        modem.arm()
        for _ in range(5):
            usrp.sleep(0.1)
            for _ in range(2):
                usrp.streamer.is_read.clear()
                assert usrp.streamer.is_read.wait(5)
        assert modem.status()["armed"]
        usrp.is_unplugged = True  # which ends the thread, as a kill would
        with pytest.raises(DeviceError):
            while modem.status():
                time.sleep(0.01)
        usrp.sleep(0.41)
        status = STATUS.unpack(usrp.device.peek64(8 * STATUS.address))
    assert (status["armed"], status["bypass"], status["abandoned"]) == (0, 1, 1)


@pytest.mark.parametrize(("steps", "advice"), [(1, "raise"), (200, "lower")])
def test_a_wrong_gain_is_reported_and_auto_corrects_it(usrp, steps, advice):
    usrp.noise_steps, warnings = steps, []
    with open_b210(FREQUENCY, warn=warnings.append) as modem:
        gain = modem.set_rx_gain("auto")
        assert modem.levels().problem == ""
        with pytest.raises(InputError, match="'auto'"):
            modem.set_rx_gain("high")
    assert gain == pytest.approx(30 + 20 * np.log10(10 / steps), abs=3)
    assert len(warnings) == 1 and f"{advice} the receive gain" in warnings[0]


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


@pytest.mark.parametrize("given", [{"frequency": 161.975}, {"frequency": 162e6, "tx_lo": 165e3}])
def test_a_frequency_that_uhd_would_clip_is_refused(given):
    with pytest.raises(InputError, match="must be"), open_b210(**given):
        pass


@pytest.mark.parametrize(
    ("frequency", "center"),
    [
        (161.975e6, 162e6),
        (162e6, 162e6),
        (162.025e6, 162e6),
        (156.775e6, 156.8e6),
        (433e6, 432.975e6),
    ],
)
def test_the_default_of_two_channels_lands_on_the_frequency(frequency, center):
    assert tuning_for(frequency, 2).center == center
