"""What can go wrong only at run time is an error in Amaranth's simulator, with its source line."""

import pytest

from magmsk_hdl.sequencer.compiler import compile_program
from random_programs import HEADER
from sequencer_runs import load, on_model, on_rtl

LINE = HEADER.count("\n") + 4
#: A statement, the last value of `a` that it takes, the first that it does not, and the cause.
ERRORS = [
    ("self.words[1] = a", 131071, 131072, "the stored value 131072 is not from -131072 to 131071"),
    ("self.words[1] = a", -131072, -131073, "the stored value -131073 is not from"),
    ("self.bits[1] = a", 1, 2, "the stored value 2 is not from 0 to 1"),
    ("self.total = a + 1", 2**31 - 2, 2**31 - 1, "add overflows 32 bits"),
    ("self.total = -a", 1 - 2**31, -(2**31), "subtract overflows 32 bits"),
    ("self.total = a * a >> 8", 46340, 46341, "multiply overflows 32 bits"),
    ("self.total = abs(a)", 1 - 2**31, -(2**31), "abs overflows 32 bits"),
    ("self.total = 1 << a", 30, 31, "shift_left overflows 32 bits"),
    ("self.total = 9 >> a", 31, 32, "the shift count 32 is not from 0 to 31"),
    ("self.total = 9 % a", 1, 0, "division by zero"),
    ("self.total = a // -1", 1 - 2**31, -(2**31), "divide overflows 32 bits"),
    ("self.total = self.words[a + 1]", 2, 3, "the index 4 is outside a list of 4"),
    ("self.bits[a - 1] = 0", 1, 0, "the index -1 is outside a list of 4"),
    ("self.total = TABLE[a]", 7, 8, "the index 8 is outside a list of 8"),
]


def twice(statement, folder):
    lines = ["def main(self):", "  for _ in range(2):", "    a = self.given", f"    {statement}"]
    source = HEADER + "".join(f"    {line}\n" for line in [*lines, "    self.result = 0"])
    return compile_program(load(folder / "program.py", source)())


@pytest.mark.parametrize(("statement", "good", "bad", "cause"), ERRORS)
def test_error(statement, good, bad, cause, tmp_path):
    image = twice(statement, tmp_path)
    run = on_rtl(image, [good, bad])
    assert run[:2] == ([0], {LINE}) == on_model(image, [good, bad])[:2]
    first, _, *_, before, last = run.message.splitlines()
    assert first.startswith(f"program.py:{LINE}: {cause}")
    assert before == f"  program.py:{LINE - 1}: a = self.given"
    assert last == f"  program.py:{LINE}: {statement}"


def test_a_value_must_fit_its_port(tmp_path):
    run = on_rtl(twice("self.result = a", tmp_path), [255, 256], {"result": 8})
    assert run.results == [255, 0]
    assert run.message.startswith(f"program.py:{LINE}: the stored value 256 is not from 0 to 255")


def test_wrap_and_a_mask_are_no_errors(tmp_path):
    image = twice("self.bits[0] = a & 1; self.result = wrap(a * a) + self.bits[0]", tmp_path)
    assert on_rtl(image, [65537]) == ([131074, 0] * 2, set(), "")
