"""A block's ports in VHDL, and the top entity that joins one to harness/vector_bench.vhd."""

from collections.abc import Mapping

from magmsk.files.vector_file import Word, word_width
from magmsk_cosim.bench.plan import PLAN

#: In the order that they must be analysed.
HARNESS_FILES = ("stream_player.vhd", "vector_bench.vhd")
_BENCH = """\
-- Analyse {files}, your {top} and then this; and run {name}_bench.
library ieee;
use ieee.std_logic_1164.all;

entity {name}_bench is
end entity;

architecture wiring of {name}_bench is
  component {top} is
{ports}
  end component;
{signals}
begin
  bench : entity work.vector_bench
    generic map (
      {generics})
    port map (
      {joined});
  dut : {top}
    port map (
      {joined});
end architecture;
"""


def block_ports(words: Mapping[str, Word]) -> dict[str, tuple[bool, int]]:
    """Whether each is an input, and its width; 0 for a scalar. VHDL allows no `__` in a name."""
    ports = {"clk": (True, 0), "rst": (True, 0)}
    for stream, word in words.items():
        is_input = stream != "o"
        ports |= {f"{stream}_valid": (is_input, 0), f"{stream}_ready": (not is_input, 0)}
        ports[f"{stream}_payload"] = (is_input, word_width(word))
    return ports | {"dropped": (False, 0)}


def _type(width: int) -> str:
    return f"std_logic_vector({width - 1} downto 0)" if width else "std_logic"


def port_clause(words: Mapping[str, Word]) -> str:
    ports = [
        f"      {name} : {'in' if is_input else 'out'} {_type(width)}"
        for name, (is_input, width) in block_ports(words).items()
    ]
    return "    port (\n" + ";\n".join(ports) + ");"


def vhdl_bench(
    name: str, top: str, words: Mapping[str, Word], folder: str = "", **generics: object
) -> str:
    """The entity `NAME_bench`, for the entity `top` and the hex files in `folder`."""
    generics = {"NAME": f'"{name}"', "PLAN_FILE": f'"{folder}{PLAN}"', **generics}
    for stream, word in words.items():
        generics[f"{stream.upper()}_FILE"] = f'"{folder}{stream}.hex"'
        generics[f"{stream.upper()}_WIDTH"] = word_width(word)
    ports = block_ports(words)
    return _BENCH.format(
        name=name,
        top=top,
        files=", ".join(HARNESS_FILES),
        ports=port_clause(words),
        signals="\n".join(
            f"  signal {port} : {_type(width)};" for port, (_, width) in ports.items()
        ),
        generics=",\n      ".join(f"{key} => {value}" for key, value in generics.items()),
        joined=",\n      ".join(f"{port} => {port}" for port in ports),
    )
