"""A program either gives what Python gives, or is refused with its source line."""

import os
import textwrap
from itertools import product

import pytest

from magmsk_hdl.sequencer.compiler import compile_program
from random_programs import EDGES, HEADER, Generator
from sequencer_runs import assert_like_python, in_python, load, on_model, on_rtl

#: For a longer search: SEQUENCER_PROGRAMS=10000 pytest tests/hdl/sequencer -k random
PROGRAMS = int(os.environ.get("SEQUENCER_PROGRAMS", 150))
HELPERS = """\
    def bump(self):
        self.total += 1
        return self.total
    def after_bump(self, value):
        return self.bump() + value
    def nothing(self, value):
        if value:
            return 1
    def forever(self, value):
        return self.again(value)
    def again(self, value):
        value -= 1
        return self.forever(value)
    def shifted(self, value, by):
        value <<= by[0]
        return value + len(by)
    def any_number(self, *values):
        return 0
    @staticmethod
    def minus(a, b=2, *, c=0):
        return a - b - c
    @property
    def twice(self):
        return 2 * self.total
    scale = 3
    narrow = list(__import__("numpy").array([300, 1], "int16"))
    flag = __import__("enum").IntFlag("Flags", "A B").A
    stack = [1, 2, 3, 4]
    numbers = iter(range(1000))
    def main(self):
        a = self.total = self.given
"""


def with_main(body):
    return HEADER + HELPERS + textwrap.indent(body, " " * 8) + "\n"


def compiled(source, folder, name="program"):
    return compile_program(load(folder / f"{name}.py", source)())


def random_program(seed, folder):
    """Its source, inputs and image. The image is None if a constant was refused."""
    generator = Generator(seed)
    source, inputs = generator.source(), generator.inputs()
    try:
        return source, inputs, compiled(source, folder, f"program_{seed}")
    except SyntaxError as error:
        assert any(cause in str(error) for cause in ("does not fit 32", "by zero", "shift count"))
        return source, inputs, None


def test_random_programs_give_what_python_gives(tmp_path):
    finished = 0
    for seed in range(PROGRAMS):
        source, inputs, image = random_program(seed, tmp_path)
        if image:
            run = on_model(image, inputs)
            print("seed", seed)
            assert_like_python(run, in_python(source, inputs))
            finished += not run.error_lines
    print(finished, "ran to their end")
    assert 0.6 * PROGRAMS < finished < PROGRAMS


@pytest.mark.parametrize("seed", range(PROGRAMS // 15))
def test_random_programs_on_the_rtl(seed, tmp_path):
    source, inputs, image = random_program(seed, tmp_path)
    if image:
        run = on_rtl(image, inputs)
        assert_like_python(run, in_python(source, inputs))
        assert run[:2] == on_model(image, inputs)[:2]


EXAMPLES = {
    "or": ("self.result = a or 9", [5]),
    "negative divisor": ("self.result = a // -2\nself.result = a % -3", [-3, -1]),
    "variable after a loop": ("for i in range(3):\n    pass\nself.result = i", [2]),
    "variable after an empty loop": ("for a in range(a, 0):\n    pass\nself.result = a", [5]),
    "break when unrolled": (
        "for i in range(2):\n    for j in (1, 2):\n        if a:\n            break\n"
        "    self.result = i",
        [0, 1],
    ),
    "read before a call": ("self.result = self.total + self.bump()", [11]),
    "argument of an inlined call": ("self.result = self.after_bump(self.total)", [11]),
    "index evaluated once": (
        "self.words[self.bump() & 3] += 4\nself.result = self.words[2] + self.total",
        [10],
    ),
    "bound changed in the body": ("for i in range(a):\n    a = 1\n    self.result = 7", [7] * 5),
    "keywords and defaults": ("self.result = self.minus(a, c=self.scale)", [0]),
    "overflow under a mask": ("self.result = a * 2147483647 + 6 & 255", [1]),
    "a tuple as an argument": (
        "self.result = self.shifted(a, (1,))\nself.result = self.shifted(a, (3, 0))",
        [11, 42],
    ),
    "length of a list": ("self.result = len(self.words)", [4]),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name, tmp_path):
    body, results = EXAMPLES[name]
    assert in_python(with_main(body), [5]).results == results
    assert on_model(compiled(with_main(body), tmp_path), [5]) == (results, set(), "")


def test_a_builtin_can_be_shadowed(tmp_path):
    shadows = "def abs(x):\n    return -x\nmin = max\ndef range(n):\n    return (n, n)\n"
    source = with_main("self.result = abs(a) + min(a, 1)\nself.result = abs(3)") + shadows
    assert on_model(compiled(source, tmp_path), [5]).results == [0, -3]
    with pytest.raises(SyntaxError, match="a range or constant items"):
        compiled(with_main("for i in range(3):\n    self.result = i") + shadows, tmp_path, "loop")


@pytest.mark.parametrize("operator", ["//", "%"])
def test_division_at_the_extremes(operator, tmp_path):
    source = with_main(f"self.result = a {operator} self.given")
    image = compiled(source, tmp_path)
    for inputs in product([*EDGES, -3, -1, 0, 1, 3], repeat=2):
        run, python = on_model(image, inputs), in_python(source, inputs)
        assert run.error_lines == python.error_lines
        assert_like_python(run, python)


#: The last line of each is the one to blame.
REFUSALS = {
    "return [a]": r"cannot compute `\[a\]`",
    "b = a / 2": "cannot compute",
    "b = a ** 2": "cannot compute",
    "b = (c := a)": "cannot compute",
    "b = a * 0.5": "a float is not a plain integer",
    "b = None": "a NoneType is not a plain integer",
    "b = a + 2**31": "0x80000000 does not fit 32",
    "b = a & 0xFFFFFFFF": "does not fit 32",
    "b = (1, 2**40)[a]": "does not fit 32",
    "b = a // 0": "division by zero",
    "b = 1 % 0": "by zero",
    "b = a << 32": "shift count 32",
    "b = a >> -1": "shift count -1",
    "b = a in (1, 2)": "only constants",
    "b = a is a": "only constants",
    "b = self.words[4]": "index 4 is outside a list of 4",
    "self.words[-5] = a": "index -5 is outside",
    "b = self.words[1:a]": "cannot compute",
    "b = self.words": "no variable, input or constant",
    "b = {1: 2}[a]": "not a list or a tuple",
    "TABLE[a] = 1": "not a declared list",
    "b = self.result": "no variable, input or constant",
    "self.result += 1": "not a variable",
    "self.given = 1": "cannot assign",
    "self.scale = 1": "cannot assign",
    "b = self.twice": "no variable, input or constant",
    "b = self": "cannot compute",
    "b, c = a, a, a": "3 values for 2 targets",
    "b, c = divmod(a, 2)": "cannot call",
    "if a:\n    b = 1\nself.result = b": "`b` may be read before it is assigned",
    "for i in range(a):\n    pass\nself.result = i": "`i` may be read before",
    "for i in ():\n    pass\nself.result = i": "`i` may be read before",
    "TABLE = TABLE[0]": "cannot compute",
    "b = missing": "'missing' is not defined",
    "for i in range(0, 9, a): pass": "step of a range",
    "for i in range(0, 9, 0): pass": "step of a range",
    "for i in (a, 1): pass": "constant items",
    "for i, j in ((1, 2),): pass": "one name",
    "for i in self.numbers: pass": "only a collection",
    "b = next(self.numbers)": "cannot call",
    "b = sum(self.numbers)": "changes each time",
    "b = self.narrow[a]": "int16 is not a plain integer",
    "b = a | self.flag": "Flags is not a plain integer",
    "b = self.stack.pop() > 3": "cannot call",
    "for k in (1, 2): b = Program().minus(a, k)": "not a constant function",
    "b = " + "+".join("a" * 400): "nested too deeply",
    "b = self.nothing(a)": "may return without a value",
    "b = self.any_number(a)": r"\* or \*\* parameters",
    "b = self.minus(a, a, a)": "too many positional arguments",
    "b = self.minus(a, d=1)": "unexpected keyword",
    "b = min(a)": "cannot call",
    "b = max(a, 1, key=abs)": "cannot call",
    "b = (lambda x: x)(a)": "written with `def`",
    "b = a(1)": "not a constant function",
    "self.main()": "recursive",
    "print(a)": "cannot call",
    "len(TABLE)": "no effect",
    "assert a": "cannot do",
    "del a": "cannot do",
    "global TABLE": "cannot do",
    "raise ValueError": "cannot do",
}


@pytest.mark.parametrize("body", REFUSALS, ids=lambda body: body[:60])
def test_refusal(body, tmp_path):
    source = with_main(body)
    with pytest.raises(
        SyntaxError, match=f"^program.py:{source.count(chr(10))}: .*{REFUSALS[body]}"
    ):
        compiled(source, tmp_path)


@pytest.mark.parametrize(
    ("source", "line", "cause"),
    [
        (with_main("self.forever(a)"), "return self.forever(value)", "recursive"),
        (with_main("pass").replace("Words(4)", "Words(5000)"), "def main", "outgrows 4096 words"),
        (with_main("pass").replace("other: int", "other: float"), "def main", "no int, list"),
        (with_main("pass").replace("other: int", "other: int = 1"), "def main", "initial value"),
        (with_main("pass").replace("other: int", "other: int = 0"), "def main", "initial value"),
        (with_main("pass").replace("other: int", "twice: int"), "def main", "initial value"),
        (with_main("pass").replace("other: int", "other: 'Lost'"), "def main", "'Lost' is not"),
        (with_main("pass").replace("Words(4)", "Words(-1)"), "def main", "no int, list"),
        (with_main("yield"), "def main", "generator"),
        (with_main("for i in (*range(600, 900),):\n    a += i"), "def main", "256 registers"),
    ],
    ids=lambda value: "source" if "\n" in value else value,
)
def test_refusal_elsewhere(source, line, cause, tmp_path):
    number = source[: source.index(line)].count("\n") + 1
    with pytest.raises(SyntaxError, match=f"^program.py:{number}: .*{cause}"):
        compiled(source, tmp_path)
