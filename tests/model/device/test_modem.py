"""The driver's interface and refusals. tests/hdl/b210 runs it against the core."""

import re
from types import SimpleNamespace

import pytest

import magmsk.device
import stand_in
from magmsk import InputError
from magmsk.device import DeviceError, Modem, registers
from magmsk_cosim.b210.commands import Pace
from magmsk_cosim.b210.device import SimulatedB210
from support import ROOT


def test_the_manual_names_the_driver_s_interface():
    page = (ROOT / "docs/python.md").read_text()
    methods = [name for name in vars(magmsk.device.Modem) if not name.startswith("_")]
    for name in (*magmsk.device.__all__, *methods):
        assert re.search(rf"`\.?{name}\b", page), name


def test_another_version_of_the_map_is_refused():
    identity = registers.IDENTITY.pack(magic=registers.MAGIC, version=registers.VERSION + 1)
    with pytest.raises(DeviceError, match="version"):
        Modem(SimpleNamespace(peek64=lambda _: identity))


@pytest.mark.long
@pytest.mark.parametrize(
    "slip",
    [
        lambda modem: modem.send(b"hi"),
        lambda modem: modem.send(bytes(127)),
        lambda modem: modem.send("481d6f3454"),
        lambda modem: modem.send(b"hello", "ldpc"),
        lambda modem: modem.send(b"hello", delta_a=1.5),
        lambda modem: modem.send(b"hello", at=0.5),
    ],
)
def test_the_driver_refuses_bad_input_and_queues_nothing(slip):
    with SimulatedB210(stand_in.simulator(), Pace.FASTEST) as device:
        modem = Modem(device)
        modem.arm()
        with pytest.raises(InputError):
            slip(modem)
        assert not modem.status()["tx_queued"]
