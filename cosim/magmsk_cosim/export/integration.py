"""The files beside a design's Verilog: waivers, a constraint, templates and a FuseSoC core."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from amaranth.hdl import Value
from amaranth.lib import wiring

from magmsk.version import MAKER, VERSION

#: Verilator's warnings that remain, and why.
WAIVED = {
    "DECLFILENAME": "The top module and its inner ones share a file, so that there is one to add.",
    "PROCASSINIT": "Registers declare their values at power-up, which an FPGA's bitstream loads.",
    "TIMESCALEMOD": "There are no delays, and a timescale here would pass on to your files.",
    "UNUSEDSIGNAL": "Each field of a word has a wire, for waveforms; and rounding drops bits.",
    "VARHIDDEN": "An instance may share its name with a signal in it, as `crc` does.",
}


class Port(NamedTuple):
    name: str
    is_input: bool
    width: int


def ports_of(design: wiring.Component) -> list[Port]:
    """As in its Verilog, the clock first."""
    ports = [
        Port("__".join(map(str, path)), member.flow == wiring.In, len(Value.cast(value)))
        for path, member, value in design.signature.flatten(design)
    ]
    has_clock = ports[0].name == "aclk"
    return ports if has_clock else [Port("clk", True, 1), Port("rst", True, 1), *ports]


def waivers(file_name: str) -> str:
    """A control file for `verilator --lint-only -Wall`, which leaves other files alone."""
    pattern, lines = re.sub(r"[^\w .-]", "*", file_name, flags=re.ASCII), ["`verilator_config"]
    for rule, reason in WAIVED.items():
        lines.append(f"// {reason}")
        lines += [f'lint_off -rule {rule} -file "{folder}{pattern}"' for folder in ("", "*/")]
    return "\n".join(lines) + "\n"


def _verilog_template(name: str, ports: Sequence[Port]) -> str:
    room, lines = max(len(port.name) for port in ports), []
    for port in ports:
        connection = f".{port.name}({port.name}){',' * (port != ports[-1])}"
        way, bits = "input" if port.is_input else "output", f" [{port.width - 1}:0]"
        lines.append(f"    {connection:<{2 * room + 4}}  // {way}{bits * (port.width > 1)}\n")
    return f"// Copy this into your module. By {MAKER}.\n{name} {name}_0 (\n{''.join(lines)});\n"


def _vhdl_template(name: str, ports: Sequence[Port]) -> str:
    declared, mapped = [], []
    for port in ports:
        # VHDL allows two underscores in a row only in an extended identifier.
        formal = f"\\{port.name}\\" if "__" in port.name else port.name
        kind = f"std_logic_vector({port.width - 1} downto 0)" if port.width > 1 else "std_logic"
        declared.append(f"    {formal} : {'in' if port.is_input else 'out'} {kind}")
        mapped.append(f"    {formal} => {port.name.replace('__', '_')}")
    declarations, associations = ";\n".join(declared), ",\n".join(mapped)
    return (
        f"-- Copy this into your architecture's declarations. By {MAKER}.\n"
        f"component {name}\n  port (\n{declarations}\n  );\nend component;\n\n"
        f"-- And this into its body.\n{name}_0 : {name}\n  port map (\n{associations}\n  );\n"
    )


def _constraint(clock: str, rate: float) -> str:
    return (
        f"# {rate / 1e6:g} MHz. By {MAKER}; `magmsk bundle --clock-rate` sets another rate.\n"
        f"create_clock -name {clock} -period {1e9 / rate:.3f} [get_ports {clock}]\n"
    )


def _core_file(name: str, bench: str, included: Sequence[str], data: Sequence[str]) -> str:
    files = [f"{file}: {{is_include_file: true}}" for file in included]
    files += [f"{file}: {{file_type: user, copyto: {file}}}" for file in data]
    listed = "".join(f"      - {file}\n" for file in [f"{name}_bench.v", *files])
    return f"""CAPI=2:
name: magmsk:rtl:{name}:{VERSION}
description: The {name} of MA-GMSK, forward error correction for AIS

filesets:
  rtl:
    file_type: verilogSource
    files: [{name}.v]
  waivers:
    file_type: vlt
    files: [{name}.vlt]
  constraints:
    files:
      - "tool_vivado ? ({name}.sdc)": {{file_type: xdc}}
      - "!tool_vivado ? ({name}.sdc)": {{file_type: SDC}}
  bench:
    file_type: verilogSource
    files:
{listed}
targets:
  default:
    filesets: [waivers, rtl, "is_toplevel ? (constraints)"]
    toplevel: {name}
  lint:
    filesets: [waivers, rtl]
    toplevel: {name}
    flow: lint
    flow_options: {{tool: verilator, verilator_options: [-Wall]}}
  sim:
    filesets: [bench, rtl]
    toplevel: {bench}
    flow: sim
    flow_options: {{tool: icarus, iverilog_options: [-g2001, -DFAILURE_IS_FATAL]}}
"""


def integration_files(
    name: str,
    design: wiring.Component,
    bench: str,
    included: Sequence[str],
    data: Sequence[str],
    clock_rate: float,
) -> dict[str, str]:
    """By name. `bench` is the top of NAME_bench.v, which needs the `included` and `data` files."""
    ports = ports_of(design)
    return {
        f"{name}.vlt": waivers(f"{name}.v"),
        f"{name}.sdc": _constraint(ports[0].name, clock_rate),
        f"{name}.veo": _verilog_template(name, ports),
        f"{name}.vho": _vhdl_template(name, ports),
        f"{name}.core": _core_file(name, bench, included, data),
    }
