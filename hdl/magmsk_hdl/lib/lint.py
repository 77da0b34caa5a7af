"""Making Yosys's Verilog pass a lint gate and load in any tool, with its logic unchanged."""

import re

#: Between the levels of an inner module's name.
SEPARATOR = "__"
#: The register that makes each `always @*` run at power-up.
TRIGGER = "run_at_power_up"
#: The arm that is added to an incomplete `case`.
EMPTY_DEFAULT = "default: ;"

_INNER_MODULE = re.compile(r"^( *(?:module|cell) \\)(\S+\.\S+)", re.MULTILINE)
_OPERATOR = re.compile(
    r"^  cell \$(add|sub|eq|ne|lt|le|gt|ge|shl|shift) \$(\d+)\n(.*?)^  end$",
    re.MULTILINE | re.DOTALL,
)
_TOP_BIT = re.compile(r"[{ ]*(?:\d+'(?P<digit>[01])|(?P<wire>[\\$]\S+)(?: \[(?P<index>\d+))?)")
_CONSTANT = re.compile(r"\d+'0*(1[01]*)")
_YOSYS_TRIGGER = re.compile(r"\\\$auto\$verilog_backend\S+ ")
_CASE = re.compile(r"^(?<!\*\)\n)( +)casez .*?^(?=\1endcase)", re.MULTILINE | re.DOTALL)
#: ISE takes `init` for a constraint, and `top` would compete with the user's own.
_NEEDLESS = re.compile(
    r"^ *(?:\(\* (?:init|top|generator|full_case) = [^*]*\*\)|wire \[-1:0\] .*;)\n", re.MULTILINE
)


def _extended(signal: str, width: int, to: int, is_signed: bool) -> str:
    if not (is_signed and width):
        return f"{{ {to - width}'{'0' * (to - width)} {signal} }}"
    top = _TOP_BIT.match(signal)
    assert top
    if top["digit"]:
        sign = f"1'{top['digit']}"
    else:
        assert top["index"] or not signal.startswith("{")
        sign = f"{top['wire']} [{top['index'] or width - 1}]"
    return f"{{ {f'{sign} ' * (to - width)}{signal} }}"


def _with_equal_widths(cell: re.Match[str]) -> str:
    """Verilog would extend and truncate in the same way, but silently."""
    kind, number, body = cell.groups()
    given = {name: int(n) for name, n in re.findall(r"parameter \\(\w+) (\d+)", body)}
    ports = dict(re.findall(r"connect \\(\w+) (.*)", body))
    operands, declaration = "A" if kind.startswith("sh") else "AB", ""
    if operands == "A" and not given["A_SIGNED"] and (table := _CONSTANT.fullmatch(ports["A"])):
        # Yosys would drop its leading zeros afterwards.
        ports["A"], given["A_WIDTH"] = f"{len(table[1])}'{table[1]}", len(table[1])
    carry = kind in ("add", "sub")
    width = max(given["Y_WIDTH"] - carry, *(given[f"{port}_WIDTH"] for port in operands))
    for port in operands:
        if (own := given[f"{port}_WIDTH"]) < width:
            ports[port] = _extended(ports[port], own, width, bool(given[f"{port}_SIGNED"]))
            given[f"{port}_WIDTH"] = width
    if operands == "A" and (excess := width - given["Y_WIDTH"]):
        declaration = f"  wire width {excess} \\unused_{number}\n"
        ports["Y"], given["Y_WIDTH"] = f"{{ \\unused_{number} {ports['Y']} }}", width
    lines = [f"    parameter \\{name} {value}\n" for name, value in given.items()]
    lines += [f"    connect \\{port} {signal}\n" for port, signal in ports.items()]
    return f"{declaration}  cell ${kind} ${number}\n{''.join(lines)}  end"


def tidy_netlist(netlist: str) -> str:
    """Amaranth's RTLIL, with plain names for its modules and explicit widths."""

    def plain(name: re.Match[str]) -> str:
        return name[1] + name[2].replace(".", SEPARATOR).replace("$", "_")

    return _OPERATOR.sub(_with_equal_widths, _INNER_MODULE.sub(plain, netlist))


def _with_default(case: re.Match[str]) -> str:
    """Yosys marks a complete `case` with an attribute, and `_CASE` passes over those."""
    first, _, arms = case[0].partition("\n")
    indent = f"{case[1]}  "
    default = "" if f"\n{indent}default:" in case[0] else f"{indent}{EMPTY_DEFAULT}\n"
    return f"{first}\n{_CASE.sub(_with_default, arms)}{default}"


def tidy_verilog(source: str) -> str:
    source = _NEEDLESS.sub("", _CASE.sub(_with_default, source)).replace(" = ! ", " = ~| ")
    # Yosys relies on the register's initial value. SystemVerilog makes no event of that, so
    # four-state simulators stay at x. A non-blocking assignment works in both languages.
    return _YOSYS_TRIGGER.sub(TRIGGER, source).replace(
        f"  reg {TRIGGER} = 0;\n",
        f"  reg {TRIGGER};\n"
        f"  /* verilator lint_off INITIALDLY */ initial {TRIGGER} <= 0;"
        " /* verilator lint_on INITIALDLY */\n",
    )
