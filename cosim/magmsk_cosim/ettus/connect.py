"""Connecting the core to a UHD checkout: `magmsk connect`.

Every line that is added or commented out bears a mark. So the stock file can be told from the
edited one, and a second run starts from it again.
"""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path

from magmsk.errors import InputError
from magmsk.files.access import PathLike, blaming, read_text, write_text

VERSION = "v4.10.0.0"
RADIO, TOP, MAKEFILE = (
    "lib/radio_200/radio_legacy.v",
    "top/b200/b200_core.v",
    "top/b200/Makefile.b200.inc",
)
CORE = "top/b200/b210_core.v"
#: The start of each stock file's SHA-256, in UHD 4.7 to 4.10. ISE cannot build a later FIFO.
KNOWN = {
    RADIO: "b44dda692285c651",
    TOP: "25b8526e4d98a078",
    MAKEFILE: "a352211dc0bc838e",
    "lib/fifo/axi_fifo_2clk.v": "50addd55d8f7ff9d",
}
_ADDED = re.compile(r"^.* (?://|#) added by magmsk\n", re.MULTILINE)
_REMOVED = "// removed by magmsk: "

_WIRES = """\
   wire [31:0] host_sample_tx, sample_tx, sample_rx;
   wire host_run_tx, strobe_tx, strobe_rx;
"""
_MODEM = """\
      wire [63:0] modem_readback;
      always @* rb_data_user = modem_readback;
      b210_core modem (
         .clk(radio_clk), .rst(radio_rst), .pps(pps),
         .set_stb_user(set_stb_user), .set_addr_user(set_addr_user), .set_data_user(set_data_user),
         .rb_addr_user(rb_addr_user), .rb_data_user(modem_readback),
         .sample_rx(sample_rx), .strobe_rx(strobe_rx), .run_rx(run_rx),
         .host_sample_tx(host_sample_tx), .host_run_tx(host_run_tx),
         .sample_tx(sample_tx), .run_tx(run_tx), .strobe_tx(strobe_tx),
         .idle(), .hungry());
"""
_NO_MODEM = """\
      assign {sample_tx, run_tx} = {host_sample_tx, host_run_tx};
"""
#: Gives the lines to add, from the stock lines that a pattern matched.
_Change = Callable[[str], str]


def _added(lines: str, comment: str = "//") -> str:
    return "".join(f"{line} {comment} added by magmsk\n" for line in lines.splitlines())


def _after(new: str, comment: str = "//") -> _Change:
    return lambda old: old + _added(new, comment)


def _instead(new: _Change) -> _Change:
    return lambda old: "".join(_REMOVED + line for line in old.splitlines(True)) + _added(new(old))


#: For each file, patterns of whole lines. The first match of each is changed.
_EDITS: dict[str, list[tuple[str, _Change]]] = {
    RADIO: [
        *(
            (rf" *wire\b[^;\n]*\b{name};", _instead(lambda _: ""))
            for name in ("sample_tx", "sample_rx", "strobe_rx")
        ),
        (r" *reg\b.*\brb_data_user;", _after(_WIRES)),
        (r" *wire\b.*\buser_reg_0_value\b(?s:.*?)endcase\s+end", _instead(lambda _: _MODEM)),
        (r" *always @\* rb_data_user <=.*", _after(_NO_MODEM)),
        # The transmit control comes before the up-converter, which keeps these names.
        (
            r" *\.sample\(sample_tx\).*",
            _instead(lambda old: re.sub(r"\((sample|run)_", r"(host_\1_", old)),
        ),
    ],
    TOP: [(r" *\.USER_SETTINGS\(0\).*", _instead(lambda old: old.replace("0", "1")))],
    MAKEFILE: [(r"\$\(B200_COREGEN_SRCS\)", _after(f"TOP_SRCS += {Path(CORE).name}", "#"))],
}


def fpga_folder(checkout: PathLike) -> Path:
    folder = Path(checkout, "fpga/usrp3")
    if not (folder / RADIO).is_file():
        raise InputError(f"{checkout}: not the top of a UHD checkout: it has no fpga/usrp3/{RADIO}")
    return folder


def _stock(folder: Path, name: str) -> str:
    text = _ADDED.sub("", read_text(folder / name)).replace(_REMOVED, "")
    if not hashlib.sha256(text.encode()).hexdigest().startswith(KNOWN[name]):
        raise InputError(
            f"{folder / name} is of a UHD version that magmsk does not know, or has been edited; "
            f"check out {VERSION}"
        )
    return text


def connected_files(checkout: PathLike) -> dict[str, str]:
    """The text of each edited file, by its path under `fpga_folder`. Nothing is written."""
    folder = fpga_folder(checkout)
    texts = {name: _stock(folder, name) for name in KNOWN}
    for name, edits in _EDITS.items():
        for pattern, change in edits:
            found = re.search(rf"^{pattern}\n", texts[name], re.MULTILINE)
            assert found, pattern  # the file is a known one
            texts[name] = (
                texts[name][: found.start()] + change(found[0]) + texts[name][found.end() :]
            )
    return {name: texts[name] for name in _EDITS}


def connect(checkout: PathLike, core: Callable[[], str]) -> list[Path]:
    """Edit the checkout, add the Verilog that `core` gives, and return the files that changed."""
    folder, texts = fpga_folder(checkout), connected_files(checkout)
    changed = []
    for name, text in ({CORE: core()} | texts).items():
        with blaming(path := folder / name):
            is_same = path.exists() and path.read_bytes() == text.encode()
        if not is_same:
            write_text(path, text)
            changed.append(path)
    return changed
