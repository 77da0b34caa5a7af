"""The register map, the ports and the self-test's vectors, against the docs and each other."""

import re

import numpy as np
import pytest
from amaranth.sim import Simulator

import magmsk.device
import stand_in
from magmsk import Code, Config, InputError
from magmsk.blind.burst_decoder.record import from_record
from magmsk.device import registers, self_test
from magmsk.device.messages import CODES
from magmsk_cosim import cosimulate, verilog
from magmsk_hdl.b210.self_test import SelfTest
from support import ROOT

GUIDE = (ROOT / "docs/b210.md").read_text()


@pytest.mark.parametrize(("table", "bits"), [(registers.WRITES, 32), (registers.READS, 64)])
def test_the_guide_holds_the_map_and_nothing_in_it_overlaps(table, bits):
    assert registers.markdown(table) + "\n" in GUIDE, registers.markdown(table)
    addresses = [each.address + word for each in table for word in range(each.words)]
    assert len(set(addresses)) == len(addresses)
    assert all(sum(field.bits for field in each.fields) <= bits for each in table)


def test_the_guide_names_every_port_of_the_verilog():
    text = stand_in.simulator().with_name("block.v").read_text()
    ports = re.search(r"^module b210_core\((.*?)\);", text, re.MULTILINE | re.DOTALL)[1]
    connected = re.findall(r"\.(\w+)\(", re.search(r"```verilog\n(.*?)```", GUIDE, re.DOTALL)[1])
    assert sorted(re.findall(r"\w+", ports)) == sorted(connected)


def test_the_manual_names_the_driver_s_interface():
    page = (ROOT / "docs/python.md").read_text()
    methods = [name for name in vars(magmsk.device.Modem) if not name.startswith("_")]
    for name in (*magmsk.device.__all__, *methods):
        assert re.search(rf"`\.?{name}\b", page), name


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda: verilog("b210_core", without="none"), "conv or turbo"),
        (lambda: verilog("framer", without="turbo"), "only b210_core"),
        (lambda: verilog("b200_core"), "did you mean 'b210_core'"),
        (lambda: cosimulate(bursts=100), "alone"),
        (lambda: cosimulate("b210_core", bursts=0), "at least"),
        (lambda: cosimulate("b210_core", waves=True), "no waveforms"),
        (lambda: cosimulate("b210_core", cases="selftest"), "did you mean 'self-test'"),
    ],
)
def test_options_that_do_not_fit_the_core_are_refused(slip, cause):
    with pytest.raises(InputError, match=cause):
        slip()


def test_the_self_test_needs_both_decoders_and_the_list():
    records = self_test.vectors(Config(), CODES).records
    found = [from_record(each[registers.STAMP_BYTES :]).found for each in records]
    assert {each.decoder: each.payload for each in found} == self_test.PAYLOADS
    assert found[Code.CONV.number].rank > 0


@pytest.mark.parametrize(("sample", "byte"), [(5, 7), (4, 7), (5, 6)])
def test_the_self_test_fails_on_one_wrong_bit_on_either_side(sample, byte):
    stored = self_test.Vectors([(0, 0), (0, 0)], np.array([[0, 0], [0, 5], [0, 0]]), [b"\x07"])
    test = SelfTest(stored)

    async def bench(context):
        for signal in (test.start, test.hungry, test.idle):
            context.set(signal, 1)
        context.set(test.byte, byte)
        while not context.get(test.ending):
            is_second = context.get(test.tick) and context.get(test.now) == 1
            context.set(test.sent, sample * is_second)
            context.set(test.byte_valid, is_second)
            await context.tick()
        assert (context.get(test.tx_passed), context.get(test.rx_passed)) == (
            sample == 5,
            byte == 7,
        )

    simulator = Simulator(test)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
