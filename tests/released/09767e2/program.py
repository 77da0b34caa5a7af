"""A user's program, written against docs/python.md of 09767e2. Never change it to suit a release.

It uses every public name, and writes into the current folder.
"""

import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np

import magmsk
import magmsk_cosim
import matisk
from magmsk import device, report
from matisk.report import tisk_report

PAYLOADS = magmsk.example_payloads()[:2]


@contextmanager
def raising(kind):
    try:
        yield
    except kind:
        return
    raise AssertionError(f"{kind.__name__} was not raised")


def messages_and_bursts():
    lines = [line for p in PAYLOADS for line in magmsk.to_nmea(p, channel="B", sequence=1)]
    Path("ships.nmea").write_text("\n".join([*lines, "junk"]))
    messages = magmsk.read_messages("ships.nmea")
    ((line, reason),) = messages.skipped
    assert (messages.payloads, line, type(reason)) == (PAYLOADS, len(lines) + 1, str)
    with raising(magmsk.InputError):
        magmsk.read_messages("absent.nmea")

    magmsk.write_config("mine.toml", magmsk.Config(llr=magmsk.Format(True, 2, 5)))
    config = magmsk.read_config("mine.toml")
    assert config.llr == magmsk.Format(True, 2, 5)
    length, level = magmsk.block_length(PAYLOADS[0]), magmsk.mid_level(0.4) / 4
    for code in (magmsk.Code.CONV, magmsk.Code.TURBO):
        burst = magmsk.transmit(PAYLOADS, code, delta_a=0.4, config=config)[0]
        decoded = magmsk.receive_ideal([burst >> 6], length, level, code, 0.4, config)
        assert list(decoded) == PAYLOADS[:1]
    assert magmsk.Code.NONE == "none"


def recordings():
    pieces = magmsk.baseband(PAYLOADS, "conv", 0.4, rate=96_000, offset=25_000, every=2)
    magmsk.write_samples("air.bin", pieces, format="wav", rate=96_000)
    with magmsk.open_recording("air.bin", rate=96_000, format="wav", warn=print) as recording:
        assert (recording.name, recording.center, recording.is_audio) == ("air.bin", None, False)
        first, second = magmsk.receive(
            recording.pieces, recording.rate, offset=25_000, channel="B", strict=True, warn=print
        )
    assert isinstance(first, magmsk.Message)
    assert [first.payload, second.payload] == PAYLOADS
    assert (first.channel, first.code, first.candidate, first.cancelled) == ("B", "conv", 1, 0)
    assert abs(second.time - first.time - 2 * 256 / 9600) < 1e-3
    assert first.snr_db > 20 > abs(first.carrier_hz)
    assert abs(first.delta_a - 0.4) < 0.05
    assert (first.corrected_bits, first.modulation_index) == (0, None)
    assert first.demodulator and first.repair

    scene = magmsk.SatelliteScene(height_km=600, load=0.5, share=1, code="conv", rate=96_000)
    sent = magmsk.write_scene("sky.sigmf", scene, 0.16, esn0_db=20, seed=2, warn=print)
    assert [type(payload) for payload in sent] == [bytes] * 3


def simulation():
    channel = magmsk.Channel(fading="awgn", k_factor_db=10, doppler_hz=10, backoff_db=None)
    link = magmsk.Link(profile="air", code="conv", delta_a=0.4, payload_bytes=21, channel=channel)
    finished = []
    with magmsk.Workers(jobs=1, scheduler=None) as workers:
        result = magmsk.simulate(
            link,
            [4],
            arith="fixed",
            errors=10,
            path="run.json",
            command="mine",
            workers=workers,
            progress=lambda point, is_finished: finished.append(is_finished),
        )
    point = magmsk.read_result("run.json").points[4]
    assert finished[-1] and point.failed == result.points[4].failed
    assert point.interval[0] < point.per == point.errors / point.packets < point.interval[1]
    packet = magmsk.replay(result, esn0_db=4, packet=point.failed[0])
    assert packet.is_lost and packet.describe()["lost"]
    assert packet.llrs is not None and packet.decoded.size
    return packet


def reports():
    study = report.Study(config=magmsk.Config(), errors=10, seed=1, workers=magmsk.Workers(1))
    report.plot_results(["run.json"], "run.svg")
    assert "<svg" in Path("run.svg").read_text()

    # A whole report takes minutes, so each is stopped at its first line of progress.
    # test_stored_files.py uses a report's `.write`, `.tables` and `.records`.
    class Started(Exception):
        pass

    study.progress = mock.Mock(side_effect=Started)
    for start in (
        lambda study: report.snr_loss_report(study, ["conv"], [0.4], core=False),
        lambda study: report.word_lengths_report(study, 0.1, ["conv"], [0.4], -40),
        report.receiver_report,
        report.core_report,
        report.satellite_report,
        report.delta_a_report,
    ):
        with raising(Started):
            start(study)
    # These two compute for many seconds before any progress, so they stop on reading the study.
    with mock.patch.object(report.Study, "__getattribute__", side_effect=Started):
        for start in (report.paper_report, tisk_report):
            with raising(Started):
                start(study)


class IdleCore(device.Bus):
    """Registers of a core that is armed and has nothing to do, at the addresses of docs/b210.md."""

    def __init__(self):
        self.reads = {0: 0x4D41474D | 1 << 32 | 10 << 40 | 1 << 44, 8: 1 << 11, 16: 1234}
        self.writes = {}

    def poke32(self, address, value):
        self.writes[address] = value

    def peek64(self, address):
        return self.reads.get(address, 0)

    def sleep(self, seconds):
        pass


def driver():
    modem = device.Modem(bus := IdleCore(), channel="B")
    assert (modem.codes, modem.now(), modem.status()["armed"]) == (("conv",), 1234, 1)
    modem.configure(receive=True, loopback=True, bypass=False)
    modem.arm()
    modem.set_time(7, at_pps=True)
    assert modem.send(b"hello", "conv", 0.4, at=99) and modem.flush(timeout=1)
    assert [bus.writes[address] for address in (0, 8, 16, 20)] == [6, 0x53454E44, 7, 99]
    assert modem.receive(timeout=0.01) == modem.records() == []
    assert modem.counters()["tx_sent"] == 0
    modem.disarm()
    modem.reset()
    assert [bus.writes[address] for address in (4, 8)] == [1, 0]
    with raising(device.DeviceError):
        modem.self_test()  # these registers never say that it passed
    # UHD is hidden, so that a radio on this computer is never opened.
    with mock.patch.dict(sys.modules, uhd=None), raising(device.DeviceError):
        with device.open_b210(162e6, "", rx_gain=0, tx_gain=0, time_source=None, clock_source=None):
            pass


def tisk():
    waveform = matisk.Waveform(antennas=16, repetitions=24, points=8, pulse=matisk.GaussianPulse())
    assert len(waveform.shifts) == 16
    chosen = matisk.Waveform(antennas=2, points=2, omegas="0 1", symbol_rate=2e6)
    assert chosen.shifts.tolist() == [[0, 0.5], [0, -0.5]]
    points = matisk.map_bytes(bytes(range(48)), waveform)
    samples = matisk.modulate(points, waveform, oversampling=4, config=None)
    assert np.allclose(abs(samples), 1)
    values = matisk.demodulate(samples.sum(axis=0), waveform, oversampling=4, delay=0)
    assert matisk.decide_bytes(values, waveform) == bytes(range(48))
    other = matisk.Waveform(pulse=matisk.SinePulse(length=4))
    assert matisk.measure_sir(other, delay=0, symbols=256, seed=1) is not None
    matisk.write_waveform("tisk.bin", points, waveform, antenna=0, oversampling=4, format="cf32")
    assert Path("tisk.bin").stat().st_size == 8 * samples.shape[1]


def rtl(packet):
    block = "conv_encoder"
    scenario = magmsk_cosim.Scenario(PAYLOADS, magmsk.Config(), ["conv"], 0.4, esn0_db=7, seed=1)
    outcome = magmsk_cosim.cosimulate([block], scenario, cases=["messages-1"], folder="cosim")
    (verdict,) = outcome.verdicts
    assert outcome.passed and (verdict.block, verdict.case) == (block, "messages-1")
    assert verdict.compared and verdict.clocks and verdict.latency
    assert not (verdict.mismatches or verdict.problem)
    assert magmsk_cosim.cosimulate_packet(packet, [block], folder="cosim", waves=False).passed

    magmsk_cosim.write_vectors("vectors", scenario, [block])
    same = magmsk_cosim.check_dump("vectors", block, f"vectors/{block}/o.hex", stream="o")
    assert (same.compared, same.mismatches, same.problem) == (verdict.compared, 0, "")
    signals = magmsk_cosim.VcdSignals(clock="clk", valid="valid", data=["data"], ready=None)
    with raising(magmsk.InputError):
        magmsk_cosim.check_dump("vectors", block, "absent.vcd", fields=[], signals=signals)
    text = magmsk_cosim.verilog(block, magmsk.Config(), without=None)
    assert f"module {block}(" in text and "o__payload" in text


if __name__ == "__main__":
    messages_and_bursts()
    recordings()
    lost_packet = simulation()
    reports()
    driver()
    tisk()
    rtl(lost_packet)
