"""`magmsk connect`, on made-up files that have just the names which it looks for."""

import hashlib

import pytest

from magmsk import InputError
from magmsk_cosim.ettus import connect
from support import assert_refused, magmsk

FILES = {
    connect.RADIO: """\
 reg rb_data_user;
 wire user_reg_0_value;
 always case (1) endcase
 end
 always @* rb_data_user <= 0;
 wire sample_tx;
 control first (
 .sample(sample_tx), .run(run_tx), .strobe(strobe_tx));
 converter second (
 .sample(sample_tx), .run(run_tx), .strobe(strobe_tx));
 wire strobe_rx;
 wire sample_rx;
""",
    connect.TOP: " .USER_SETTINGS(0), // first\n .USER_SETTINGS(0), // second\n",
    connect.MAKEFILE: "TOP_SRCS = \\\n$(B200_COREGEN_SRCS)\nSOURCES = $(TOP_SRCS)\n",
    "lib/fifo/axi_fifo_2clk.v": "a FIFO\n",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (path := tmp_path / "fpga/usrp3" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        monkeypatch.setitem(connect.KNOWN, name, hashlib.sha256(text.encode()).hexdigest())
    return tmp_path / "fpga/usrp3"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def in_force(path):
    lines = (line.partition("//")[0].strip() for line in path.read_text().splitlines())
    return [line for line in lines if line]


def test_only_radio_0_and_the_transmit_control_are_changed(folder, tmp_path):
    assert len(connect.connect(tmp_path, lambda: "the core")) == 4
    assert in_force(folder / connect.TOP) == [".USER_SETTINGS(1),", ".USER_SETTINGS(0),"]
    assert "\nTOP_SRCS += b210_core.v #" in (folder / connect.MAKEFILE).read_text()
    radio = "\n".join(in_force(folder / connect.RADIO))
    assert "first (\n.sample(host_sample_tx), .run(host_run_tx), .strobe(strobe_tx)" in radio
    assert "second (\n.sample(sample_tx), .run(run_tx), .strobe(strobe_tx)" in radio
    assert "b210_core modem" in radio and "user_reg_0" not in radio and "wire sample_" not in radio


def test_a_second_run_changes_only_a_core_that_differs(folder, tmp_path):
    connect.connect(tmp_path, lambda: "the core")
    once = contents(folder)
    assert connect.connect(tmp_path, lambda: "the core") == []
    assert contents(folder) == once
    assert connect.connect(tmp_path, lambda: "another") == [folder / connect.CORE]


def test_a_checkout_with_windows_line_ends_is_known(folder, tmp_path):
    expected = connect.connected_files(tmp_path)
    for name, text in FILES.items():
        (folder / name).write_bytes(text.replace("\n", "\r\n").encode())
    assert connect.connected_files(tmp_path) == expected


@pytest.mark.parametrize("name", FILES)
def test_an_unknown_file_is_refused_and_nothing_is_written(folder, tmp_path, name):
    (folder / name).write_text(FILES[name] + "changed\n")
    before = contents(folder)
    with pytest.raises(InputError, match=rf"{name} is of a UHD version .* check out v4\.10\.0\.0"):
        connect.connect(tmp_path, lambda: "the core")
    assert contents(folder) == before


def test_the_command_refuses_what_is_no_checkout(tmp_path):
    assert_refused(magmsk("connect", tmp_path), "not the top of a UHD checkout")
