"""The C header and the SystemRDL, as a C compiler and the SystemRDL compiler read them."""

import shutil
import subprocess

import pytest
from systemrdl import RDLCompiler

from magmsk.device import registers
from support import assert_refused

ALL = (*registers.AXI_WRITES, *registers.AXI_READS)


def offset(register):
    return 4 * register.address if register in registers.AXI_WRITES else 512 + 8 * register.address


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_header_compiles_and_equals_the_map(in_process, tmp_path):
    in_process("registers", "-o", "magmsk.h")
    word, due = 0xFEDC_BA98_7654_3210, {"MAGMSK_ARMING_KEY": int.from_bytes(b"SEND")}
    due |= {"MAGMSK_CODE_TURBO": 2, "MAGMSK_CONTROL_RESET": 1, "MAGMSK_RX_MESSAGE_STRIDE": 8}
    due["magmsk_read((uint32_t[]){0, 0, 5, 7}, 8)"] = 7 << 32 | 5
    for register in ALL:
        name, is_written = register.name.upper(), register in registers.AXI_WRITES
        due[f"MAGMSK_{name}_OFFSET"] = offset(register)
        if "INTERRUPT" not in name:
            due[f"MAGMSK_{name}_UHD"] = offset(register) % 512
        for field, value in register.unpack(word).items():
            due[f"MAGMSK_GET({name}_{field.upper()}, UINT64_C({word:#x}))"] = value
            if is_written:
                due[f"MAGMSK_PUT({name}_{field.upper()}, {value}u)"] = register.pack(
                    **{field: value}
                )
    prints = "".join(f'printf("%llu\\n", (unsigned long long){each});\n' for each in due)
    includes = '#include "magmsk.h"\n' * 2 + "#include <stdio.h>\n"
    (tmp_path / "main.c").write_text(f"{includes}int main(void) {{\n{prints}return 0;\n}}\n")
    subprocess.run(
        ["cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "main.c"],
        cwd=tmp_path,
        check=True,
    )
    assert [*map(int, subprocess.check_output(tmp_path / "a.out").split())] == [*due.values()]


def test_the_systemrdl_compiles_and_equals_the_map(in_process, tmp_path):
    in_process("registers", "-o", "magmsk.rdl")
    (compiler := RDLCompiler()).compile_file(str(tmp_path / "magmsk.rdl"))
    top = compiler.elaborate().top
    assert len(top.registers()) == len(ALL)
    for register in ALL:
        node, is_written = top.get_child_by_name(register.name), register in registers.AXI_WRITES
        assert node.raw_address_offset == offset(register)
        assert node.total_size == register.words * (4 if is_written else 8)
        assert [(n.inst_name, n.low, n.width, n.is_sw_writable) for n in node.fields()] == [
            (field.name, at, field.bits, is_written) for field, at in register.offsets()
        ]
    assert top.find_by_path("control.bypass").get_property("reset") == 1


def test_another_language_is_refused(in_process):
    assert_refused(in_process("registers", "-o", "map.txt"), ".h or an .rdl")
