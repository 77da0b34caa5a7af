"""Port maps, and the plain words for what does not fit. No simulator is needed."""

import pytest

from magmsk import Config, InputError
from magmsk_cosim.blocks import BLOCKS
from magmsk_cosim.dut.port_map import PortMap, read_port_map
from magmsk_cosim.dut.wiring import Bit, Driver, Port, connect, indices

WORDS = BLOCKS["framer"].words(Config())
INPUTS = {"clk": 1, "rst": 1, "i_valid": 1, "i_payload": 9, "o_ready": 1}
OUTPUTS = {"i_ready": 1, "o_valid": 1, "o_payload": 4, "dropped": 1}


def ports(without=(), outputs=None, **inputs):
    return [
        Port(name, is_input, range(width), width == 1)
        for widths, is_input in ((INPUTS | inputs, True), (OUTPUTS | (outputs or {}), False))
        for name, width in widths.items()
        if name not in without
    ]


def test_fields_may_have_ports_of_their_own():
    wiring = connect(ports(["i_payload"], I_Last=1, i__byte=8), WORDS, PortMap())
    assert wiring.inputs[Bit("I_Last", 0)] == Driver(Bit("i_payload", 8), False)
    assert wiring.inputs[Bit("i__byte", 7)] == Driver(Bit("i_payload", 7), False)


def test_slices_follow_the_port_s_own_range():
    rising = Port("data", True, indices(1, 12), False)
    port_map = PortMap({"data[1:8]": "i.byte", "data(9)": "~i.last", "data[10:12]": 0b001})
    inputs = connect([*ports(["i_payload"]), rising], WORDS, port_map).inputs
    assert [inputs[Bit("data", n)] for n in (1, 8, 9, 11, 12)] == [
        (("i_payload", 7), False),
        (("i_payload", 0), False),
        (("i_payload", 8), True),
        (None, False),
        (None, True),
    ]


def test_an_absent_ready_is_high_and_an_absent_drop_is_low():
    absent = PortMap(absent=["i.ready", "dropped"])
    outputs = connect(ports(["i_ready", "dropped"]), WORDS, absent).outputs
    assert (outputs[Bit("i_ready", 0)], outputs[Bit("dropped", 0)]) == ((None, True), (None, False))


@pytest.mark.parametrize(
    ("given", "port_map", "said"),
    [
        (ports(["o_ready"]), {}, "no port for o.ready, an input of 1 bit; .* under absent"),
        (ports(["rst"]), {}, "no port for rst, an input of 1 bit; name one rst, map one$"),
        (ports(["i_payload"]), {}, "no port for i.payload, an input of 9 bits[^\n]*$"),
        (ports(["i_payload"], i_byte=8), {}, "no port for i.last"),
        (ports(i_payload=8), {}, "i_payload has 8 bits, but i.payload has 9$"),
        (ports(enable=1), {}, "nothing drives the input enable"),
        (ports(enable=2), {"ports": {"enable[0]": 1}}, r"nothing drives the input enable\[1\]"),
        (ports(enable=2), {"ports": {"enable": 4}}, "4 does not fit into 2 bits"),
        (ports(["i_valid"], {"v": 1}), {"ports": {"v": "i.valid"}}, "v is an output, but i.valid"),
        (ports(), {"ports": {"clock": "clk"}}, "unknown port 'clock'; did you mean 'clk'"),
        (ports(), {"ports": {"clk": "i.vaild"}}, "did you mean 'i.valid'"),
        (ports(), {"ports": {"i_payload[9:1]": "i.payload"}}, "the port has bits 8 to 0"),
        (ports(x=1), {"ports": {"x": "i.byte[8]"}}, "i.byte has 8 bits"),
        (ports(x=1), {"ports": {"x": "i.valid & rst"}}, "neither a name nor a slice"),
        (ports(outputs={"o_last": 1}), {}, "another entry drives the same bit"),
        (ports(), {"absent": ["o.ready"]}, "o.ready is listed as absent, but has a port"),
        (ports(), {"absent": ["rst"]}, "rst cannot be absent"),
        (ports(), {"absent": ["o.phase", "o.block", "o.in_block"]}, "nothing would be compared"),
    ],
)
def test_a_misfit_is_named(given, port_map, said):
    with pytest.raises(InputError, match=said):
        connect(given, WORDS, PortMap(**port_map))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "sets nothing"),
        ("[ports]\naclk = clk", "not TOML"),
        ('aclk = "clk"', r"Ports go under \[ports\]"),
        ('[ports]\nabsent = ["dropped"]', "absent must come before"),
        ("[ports]\naclk = 1.5", "a text or a whole number"),
        ("ports = 3", "must be a table"),
        ('absent = "dropped"', "must be a list"),
        ("input_interval = -1", "from 0 to"),
        ("format_version = 2", "upgrade magmsk"),
    ],
)
def test_a_bad_port_map_is_refused(text, said, tmp_path):
    (tmp_path / "map.toml").write_text(text)
    with pytest.raises(InputError, match=f"map.toml: .*{said}"):
        read_port_map(tmp_path / "map.toml")
