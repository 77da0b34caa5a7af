"""The branches of a recursive systematic convolutional code, as in `magmsk.fec.rsc`."""

from amaranth import Cat, Const, Value

from magmsk.fec.rsc import Rsc


def branch_bits(code: Rsc, branch: Value) -> tuple[Value, Value]:
    """The input and parity bit of a branch."""
    return (branch & code.systematic_taps).xor(), (branch & code.parity_taps).xor()


def branch_for(code: Rsc, state: Value, bit: Value) -> Value:
    """The branch that input `bit` takes from `state`: the register's new bit, below the state."""
    feedback, _ = branch_bits(code, Cat(Const(0, 1), state))
    return Cat(bit ^ feedback, state)
