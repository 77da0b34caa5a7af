"""Rounding, saturation, modulo path metrics, pipeline registers and memories."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, ShapeLike, Signal, Value, ValueLike, signed
from amaranth.lib import data
from amaranth.lib.memory import Memory

from magmsk.arrays import Array
from magmsk.fixed import Format
from magmsk_hdl.lib.streams import shape_of

#: Attributes that keep a memory out of the block RAMs, which are scarcer than LUTs.
IN_LUTS = {"ram_style": "distributed"}
#: XST and Vivado read the first. Yosys would take it for LUT RAM, and prefers the second.
AS_LOGIC = {"rom_style": "distributed", "rom_block": "logic"}


class Write(NamedTuple):
    """The signals at a memory's write port."""

    enable: Value
    address: Value
    word: ValueLike


def register(
    m: Module, name: str, value: ValueLike, clocks: int = 1, shape: ShapeLike | None = None
) -> Value:
    """`value`, `clocks` later. It has no reset, so it can pack into DSPs and shift registers."""
    for clock in range(clocks):
        suffix = f"_{clock + 1}" if clocks > 1 else ""
        later = Signal(shape or Value.cast(value).shape(), name=name + suffix, reset_less=True)
        m.d.sync += later.eq(value)
        value = later
    return value


def flag(m: Module, name: str, value: ValueLike, clocks: int = 1) -> Value:
    """A control bit, `clocks` later. A reset clears every stage."""
    stages = Signal(clocks, name=name)
    m.d.sync += stages.eq(stages << 1 | value)
    return stages[-1]


def round_off(value: Value, fraction_bits: int, target: Format) -> Value:
    """`value`, which has `fraction_bits`, at the binary point of `target`. Not yet limited."""
    dropped = fraction_bits - target.fraction_bits
    if dropped <= 0:
        return value.shift_left(-dropped)
    kept = value.shift_right(dropped)
    if target.rounding == "floor":
        return kept
    bits = (value + Const(0, dropped + 1))[: dropped + 1]
    half, beyond_half, odd = bits[dropped - 1], bits[: dropped - 1].any(), bits[dropped]
    return kept + (half if target.rounding == "half_up" else half & (beyond_half | odd))


def limit(value: Value, target: Format) -> Value:
    """`value` saturated or wrapped into the format `target`."""
    if not value.shape().signed:
        value = Cat(value, 0).as_signed()
    if not target.signed:
        wrapped = (value + Const(0, target.width))[: target.width]
        extreme = Mux(value[-1], 0, target.high)
        is_beyond = value[-1] | value.shift_right(target.width).any()
        return wrapped if target.overflow == "wrap" else Mux(is_beyond, extreme, wrapped)
    if len(value) <= target.width:
        return value
    wrapped = value[: target.width].as_signed()
    if target.overflow == "wrap":
        return wrapped
    top = value[target.width - 1 :]
    extreme = Mux(value[-1], target.low, target.high)
    return Mux(top.all() | ~top.any(), wrapped, extreme)[: target.width].as_signed()


def requantize(m: Module, name: str, value: Value, fraction_bits: int, target: Format) -> Value:
    """Round, then limit, in two clocks."""
    rounded = register(m, f"{name}_rounded", round_off(value, fraction_bits, target))
    return register(m, name, limit(rounded, target), shape=shape_of(target))


def times_constant(value: Value, constant: int) -> Value:
    """A product by shifts and adds, which saves a DSP."""
    terms = [value.shift_left(bit) for bit in range(constant.bit_length()) if constant >> bit & 1]
    return sum(terms[1:], start=terms[0])


def modulo_width(largest_difference: int) -> int:
    """The width at which path metrics may wrap, if none differ by more than `largest_difference`.

    This is modulo normalisation: A. P. Hekstra, "An alternative to metric rescaling in Viterbi
    decoders", IEEE Transactions on Communications 37(11), 1989.
    """
    return largest_difference.bit_length() + 1


def modulo_difference(a: Value, b: Value) -> Value:
    """The true value of `a - b` for path metrics that have wrapped."""
    return (a - b)[: len(a)].as_signed()


def modulo_less(a: Value, b: Value) -> Value:
    return modulo_difference(a, b)[-1]


def modulo_min(a: Value, b: Value) -> Value:
    return Mux(modulo_less(b, a), b, a)


def registers(m: Module, name: str, values: Sequence[ValueLike], width: int) -> list[Value]:
    """Each of `values` one clock later, in a signed register of `width` bits."""
    return [
        register(m, f"{name}_{index}", value, shape=signed(width))
        for index, value in enumerate(values)
    ]


def rom(
    m: Module,
    name: str,
    table: Array,
    number: Format,
    *addresses: Value,
    attrs: dict[str, str] | None = None,
) -> list[Value]:
    """The table's entry at each address, one clock later."""
    entries = table.ravel().tolist()
    memory = Memory(shape=shape_of(number), depth=table.size, init=entries, attrs=attrs)
    m.submodules[name] = memory
    ports = [memory.read_port() for _ in addresses]
    m.d.comb += [port.addr.eq(address) for port, address in zip(ports, addresses, strict=True)]
    return [port.data for port in ports]


def ram(
    m: Module,
    name: str,
    shape: ShapeLike,
    depth: int,
    *,
    write: Write,
    read: Value,
    attrs: dict[str, str] | None = None,
) -> Value | data.View:
    """The word at address `read`, one clock later. `write` is a `Write`.

    No block reads a word in the clock in which it is written, so collisions do not matter.
    """
    m.submodules[name] = memory = Memory(shape=shape, depth=depth, init=[], attrs=attrs)
    writer, reader = memory.write_port(), memory.read_port()
    enable, address, word = write
    m.d.comb += [
        writer.en.eq(enable),
        writer.addr.eq(address),
        writer.data.eq(word),
        reader.addr.eq(read),
    ]
    return reader.data


def split_ram(
    m: Module,
    name: str,
    width: int,
    depth: int,
    *,
    write: Write,
    read: Value,
) -> Value:
    """A `ram` a little deeper than a power of two. The excess goes to LUTs, to save block RAMs."""
    enable, address, word = write
    bit = depth.bit_length() - 1
    in_main, in_excess = (
        Write(enable & (address[bit] == half), address, word) for half in range(2)
    )
    main = ram(m, name, width, 1 << bit, write=in_main, read=read)
    excess_depth = depth - (1 << bit)
    excess = ram(
        m, f"{name}_excess", width, excess_depth, write=in_excess, read=read, attrs=IN_LUTS
    )
    return Mux(register(m, f"{name}_is_excess", read[bit]), excess, main)


def lut_ram(m: Module, name: str, depth: int, write: Write) -> Value:
    """The word that `write` would replace, in the same clock. One port takes half the LUTs."""
    enable, address, word = write
    shape = Value.cast(word).shape()
    m.submodules[name] = memory = Memory(shape=shape, depth=depth, init=[], attrs=IN_LUTS)
    writer, reader = memory.write_port(), memory.read_port(domain="comb")
    m.d.comb += [writer.en.eq(enable), writer.addr.eq(address), writer.data.eq(word)]
    m.d.comb += reader.addr.eq(writer.addr)
    return reader.data


def swapped(pair: Sequence[Value], swap: Value) -> list[Value]:
    return [Mux(swap, pair[1], pair[0]), Mux(swap, pair[0], pair[1])]
