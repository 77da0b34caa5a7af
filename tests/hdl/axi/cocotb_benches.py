"""cocotb tests that meet the exported Verilog with cocotbext-axi. They run in the simulator."""

import json
import random
from itertools import count
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.task import bridge, resume
from cocotb.triggers import ClockCycles, Timer, with_timeout
from cocotbext import axi

from magmsk.device import AxiBus, Modem, registers
from magmsk.modem.modulator import SAMPLE_RATE

CASE = json.loads(Path("case.json").read_text())
PERIOD_NS = 10


def pauses(seed):
    rng = random.Random(seed)
    return (rng.random() < 0.3 for _ in count())


def stream(kind, dut, prefix):
    end = kind(axi.AxiStreamBus.from_prefix(dut, prefix), dut.aclk, dut.aresetn, False)
    end.log.setLevel("WARNING")
    return end


async def reset(dut):
    dut.aresetn.value = 0
    await ClockCycles(dut.aclk, 1)
    dut.aresetn.value = 1
    await ClockCycles(dut.aclk, 1)


@cocotb.test()
async def block(dut):
    """The frames of each port in case.json, with pauses, after a reset within the first."""
    dut.aresetn.value = 0
    Clock(dut.aclk, PERIOD_NS, "ns").start(start_high=False)
    sink = stream(axi.AxiStreamSink, dut, "m_axis")
    sources = {name: stream(axi.AxiStreamSource, dut, name) for name in CASE if name != "m_axis"}
    for seed, end in enumerate([sink, *sources.values()]):
        end.set_pause_generator(pauses(seed))
    await reset(dut)
    for name, source in sources.items():
        source.send_nowait(bytes.fromhex(CASE[name][0]))
    await ClockCycles(dut.aclk, 9)
    await reset(dut)
    for name, source in sources.items():
        for frame in CASE[name]:
            source.send_nowait(bytes.fromhex(frame))
    for frame in CASE["m_axis"]:
        assert (await with_timeout(sink.recv(), 1, "ms")).tdata.hex() == frame
    await ClockCycles(dut.aclk, 50)
    assert sink.empty() and sink.idle()


async def connected(dut):
    """An AXI4-Lite master, and the driver on it."""
    dut.aresetn.value = 0
    Clock(dut.aclk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    master = axi.AxiLiteMaster(
        axi.AxiLiteBus.from_prefix(dut, "s_axi"), dut.aclk, dut.aresetn, False
    )
    for side in (master.write_if, master.read_if):
        side.log.setLevel("WARNING")
    await reset(dut)

    async def sleep(seconds):
        await Timer(round(seconds * SAMPLE_RATE) * CASE["clocks_per_sample"] * PERIOD_NS, "ns")

    bus = AxiBus(resume(master.read_dword), resume(master.write_dword), resume(sleep))
    return master, await bridge(Modem)(bus)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def stalled_sink(dut):
    dut.pps.value = dut.s_axis_tvalid.value = dut.s_axis_tdata.value = 0
    sink = stream(axi.AxiStreamSink, dut, "m_axis")
    sink.pause = True
    _, driver = await connected(dut)
    await bridge(driver.arm)()
    await bridge(driver.send)(bytes(5), "none")
    await dut.transmitting.rising_edge
    start = get_sim_time("ns")
    await dut.transmitting.falling_edge
    assert abs((get_sim_time("ns") - start) / PERIOD_NS - CASE["clocks_on"]) < 10
    sink.pause = False
    assert len((await sink.recv()).tdata) == 8
    assert not (await bridge(driver.status)())["armed"]


@cocotb.test(timeout_time=100, timeout_unit="ms")
async def modem(dut):
    """With the board of modem_board.sv."""
    master, driver = await connected(dut)
    payload, channel = bytes.fromhex(CASE["payload"]), CASE["channel"]

    async def interrupts(**causes):
        enable = registers.INTERRUPT_ENABLE
        await master.write_dword(registers.axi_offset(enable), enable.pack(**causes))
        await ClockCycles(dut.aclk, 2)
        return dut.irq.value == 1

    await bridge(driver.arm)()
    assert not await interrupts(received=1) and await interrupts(tx_empty=1)
    start = await bridge(driver.now)() + 200
    assert await bridge(driver.send)(payload, "turbo", at=start, channel=channel)
    assert not await interrupts(tx_empty=1, received=1)
    assert await bridge(driver.flush)()
    assert not await interrupts(received=1)
    await dut.irq.rising_edge
    (message,) = await bridge(driver.receive)()
    assert (message.payload, message.code, message.channel) == (payload, "turbo", channel)
    assert abs(message.time * SAMPLE_RATE - start) < 6
    assert not await interrupts(received=1)
    counters = await bridge(driver.counters)()
    assert (counters["tx_sent"], counters["rx_received"], counters["rx_stops"]) == (1, 1, 0)

    # Half a word, and an access in the wrong direction, are errors that change nothing.
    for answer in (
        await master.write(registers.axi_offset(registers.GUARD), b"\0\0"),
        await master.write(
            registers.AXI_READ_BASE + registers.axi_offset(registers.GUARD), bytes(4)
        ),
        await master.read(0, 4),
    ):
        assert answer.resp == axi.AxiResp.SLVERR
    assert (await bridge(driver.status)())["armed"]

    # Writes and reads at once, from a master that pauses on every channel.
    writing, reading = master.write_if, master.read_if
    channels = writing.aw_channel, writing.w_channel, writing.b_channel
    for seed, each in enumerate((*channels, reading.ar_channel, reading.r_channel)):
        each.set_pause_generator(pauses(seed))
    sets = [
        cocotb.start_soon(master.write_dword(registers.axi_offset(registers.SET_TIME), n << 20))
        for n in range(1, 21)
    ]
    reads = [cocotb.start_soon(master.read_dword(registers.AXI_READ_BASE)) for _ in sets]
    assert [await each for each in reads] == [registers.MAGIC] * len(reads)
    for each in sets:
        await each
    assert await bridge(driver.now)() >> 20 == len(sets)
