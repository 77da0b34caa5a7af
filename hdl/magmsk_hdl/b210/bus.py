"""The user register bus: its writes and layouts, from `magmsk.device.registers`."""

from amaranth.hdl import Cat, Const, Value, ValueLike
from amaranth.lib import data

from magmsk.device.registers import WRITE_BYTES, Register

ADDRESS_BITS = 8
WRITE = data.StructLayout({"strobe": 1, "address": ADDRESS_BITS, "data": 8 * WRITE_BYTES})


def layout_of(register: Register) -> data.StructLayout:
    return data.StructLayout({field.name: field.bits for field in register.fields})


def index_bits(register: Register) -> int:
    """The low address bits that choose a word of a register of several words."""
    return (register.words - 1).bit_length()


def selects(address: Value, register: Register) -> Value:
    return address[index_bits(register) :] == register.address >> index_bits(register)


def is_written(write: data.View, register: Register) -> Value:
    return write.strobe & selects(write.address, register)


def fields_of(write: data.View, register: Register) -> data.View:
    layout = layout_of(register)
    return layout(write.data[: layout.size])


def packed(register: Register, values: dict[str, ValueLike]) -> Value:
    """The register's word, with each field taken from `values` by its name."""
    return Cat(
        (values[field.name] | Const(0, field.bits))[: field.bits] for field in register.fields
    )
