"""Random programs over the sequencer's whole subset.

Each program uses a random half of the `FEATURES`, so that rare combinations come up often (swarm
testing). Every program ends, but some overflow or divide by zero.
"""

import random

FEATURES = (
    *("and or", "chain", "not", "conditional", "//", "%", "shift", "unary", "builtin", "wrap"),
    *("large", "list", "table", "input", "call", "keywords", "inline", "risk"),
    *("tuple", "multiple", "augmented", "if", "while", "range", "step", "loop variable"),
    *("unrolled", "break", "continue", "else", "return"),
)
HEADER = """\
from typing import Annotated
from magmsk_hdl.sequencer.instructions import Bits, Input, Output, Words, wrap
TABLE = (3, -1, 0, 70000, -2147483648, 12, 1, 600)
class Program:
    given: Input
    result: Output
    total: int
    other: int
    words: Annotated[list[int], Words(4)]
    bits: Annotated[list[int], Bits(4)]
"""
LOCALS, ATTRIBUTES = ("a", "b", "c"), ("self.total", "self.other")
EDGES = (511, 512, -512, -513, 65536, 131071, -131072, 2**30, 2**31 - 1, -(2**31) + 1, -(2**31))
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")


class Generator:
    def __init__(self, seed, features=None):
        self.rng = random.Random(seed)
        self.features = features or {each for each in FEATURES if self.rng.random() < 0.55}
        self.methods, self.names, self.loops = [], [], 0

    def pick(self, *choices):
        return self.rng.choice(choices)

    def has(self, feature, chance=1):
        return feature in self.features and self.rng.random() < chance

    def one_of(self, makers):
        """Those whose names are no `FEATURES` are always among the choices."""
        return self.pick(*(m for n, m in makers.items() if n in self.features or n not in FEATURES))

    def constant(self):
        if self.has("large", 0.15):
            return f"({self.pick(*EDGES)})"
        return self.pick("True", "False", "0", "1", *[f"({self.rng.randint(-9, 9)})"] * 6)

    def leaf(self):
        if self.has("input", 0.15):
            return "self.given"
        return self.pick(self.constant(), *ATTRIBUTES[: self.pick(1, 2)], *[self.variable()] * 2)

    def variable(self):
        return self.pick(*self.names)

    def index(self, depth, size):
        value = self.expression(depth)
        if self.has("risk", 0.05):
            return f"{self.variable()} + 1"
        return self.pick(f"{value} & {size - 1}", f"({value} & 1 | 4) - 3", self.pick("0", "3"))

    def divisor(self, depth):
        if self.has("risk", 0.1):
            return self.variable()
        return self.pick(
            f"({self.expression(depth)} | 1)", f"({self.pick(-8, -3, -2, -1, 1, 4, 7, 1000)})"
        )

    def count(self, depth):
        if self.has("risk", 0.1):
            return f"(self.other - 1 & 63) - {self.pick(0, 1)}"
        return self.pick(f"({self.expression(depth)} & 7)", "0", "3", "13")

    def call(self, depth):
        if not self.methods:
            return self.leaf()
        name, first, second = self.pick(*self.methods), *(self.expression(depth) for _ in "ab")
        forms = [f"{first}, {second}"]
        if self.has("keywords"):
            forms += [first, f"b={first}, a={second}", f"{first}, b={second}"]
        return f"self.{name}({self.pick(*forms)})"

    def expression(self, depth=2):
        if depth <= 0 or self.rng.random() < 0.15:
            return self.leaf()
        pick, less = self.pick, depth - 1

        def e():
            return self.expression(less)

        makers = {
            "arithmetic": lambda: f"{e()} {pick(*'++--*')} {e()}",
            "bitwise": lambda: f"{e()} {pick(*'&|^')} {e()}",
            "comparison": lambda: f"{e()} {pick(*RELATIONS)} {e()}",
            "and or": lambda: e() + "".join(f" {pick('and', 'or')} {e()}" for _ in pick("1", "12")),
            "chain": lambda: e() + "".join(f" {pick(*RELATIONS)} {e()}" for _ in pick("12", "123")),
            "not": lambda: f"not {e()}",
            "conditional": lambda: f"{e()} if {e()} else {e()}",
            "//": lambda: f"{e()} // {self.divisor(less)}",
            "%": lambda: f"{e()} % {self.divisor(less)}",
            "shift": lambda: pick(f"{e()} {pick('<<', '>>')} {self.count(less)}", f"{e()} >> 40"),
            "unary": lambda: f"{pick(*'-+~')}{e()}",
            "builtin": lambda: pick(
                f"{pick('abs', 'int', 'bool')}({e()})",
                f"{pick('min', 'max')}({', '.join(e() for _ in pick('12', '123'))})",
            ),
            "wrap": lambda: f"wrap({e()} {pick(*'*+-')} {pick(e(), '0x9E3779B97F')})",
            "list": lambda: f"self.{pick('words', 'bits')}[{self.index(less, 4)}]",
            "table": lambda: f"TABLE[{self.index(less, 8)}]",
            "call": lambda: self.call(less),
        }
        return f"({(makers['call'] if self.has('call', 0.15) else self.one_of(makers))()})"

    def target(self):
        if self.has("list", 0.25):
            return f"self.words[{self.pick(self.index(1, 4), '-1')}]"
        return self.pick(*LOCALS, *ATTRIBUTES)

    def block(self, depth, least=1):
        lines = []
        for _ in range(self.rng.randint(least, least + 2)):
            lines += self.statement(depth)
        return [f"    {line}" for line in lines]

    def loop(self, head, depth, first=(), variable=None):
        self.loops += 1
        names, self.names = self.names, self.names + [variable] * 3 * bool(variable)
        body = self.block(depth - 1)
        self.loops, self.names = self.loops - 1, names
        otherwise = ["else:", *self.block(depth - 1)] if self.has("else", 0.4) else []
        return [head, *(f"    {line}" for line in first), *body, *otherwise]

    def for_loop(self, items, depth):
        name = self.pick(*LOCALS) if self.has("loop variable", 0.5) else f"i{self.loops}"
        return self.loop(f"for {name} in {items}:", depth, variable=name)

    def range(self):
        start, stop = (
            self.pick(str(self.rng.randint(-1, 3)), f"{self.expression(1)} & 3") for _ in "ab"
        )
        forms = [stop, f"{start}, {stop}"]
        if self.has("step"):
            forms += [f"{start}, {stop}, {self.pick(-2, -1, 2, 3)}"] * 2
        return f"range({self.pick(*forms)})"

    def while_loop(self, depth):
        turns = f"n{self.loops}"
        head = f"while {turns} < 3 and {self.expression()}:"
        return [f"{turns} = 0", *self.loop(head, depth, [f"{turns} += 1"])]

    def statement(self, depth):
        pick, e, target = self.pick, self.expression, self.target
        makers = {
            "output": lambda: [f"self.result = {e(3)}"],
            "assignment": lambda: [f"{target()} = {e()}"],
            "list": lambda: [f"self.bits[{self.index(1, 4)}] = {e()} {pick('& 1', '> 0')}"],
            "tuple": lambda: [f"{target()}, {target()} = {e(1)}, {e(1)}"],
            "multiple": lambda: [f"{target()} = {target()} = self.result = {e(pick(0, 2))}"],
            "augmented": lambda: [f"{target()} {pick(*'+-*&|^')}= {e()}"],
            "call": lambda: [f"self.{pick(*self.methods)}({e(1)}, {e(1)})"],
            "return": lambda: [f"if {e()}:", f"    return {e()}"],
        }
        if not self.methods:
            del makers["call"]
        if self.loops:
            makers["break"] = lambda: [f"if {e(1)}:", "    break"]
            makers["continue"] = lambda: [f"if {e(1)}:", "    continue"]
        if depth > 0:
            makers["if"] = lambda: [
                *(f"if {e()}:", *self.block(depth - 1)),
                *pick([], [f"{pick('else', f'elif {e()}')}:", *self.block(depth - 1)]),
            ]
            makers["while"] = lambda: self.while_loop(depth)
            makers["range"] = lambda: self.for_loop(self.range(), depth)
            makers["unrolled"] = lambda: self.for_loop(pick("()", "(0,)", "(2, -1)"), depth)
        return self.one_of(makers)()

    def method(self, name):
        self.names = ["a", "b"]
        head = f"def {name}(self, a, b{'=-3' if self.has('keywords') else ''}):"
        if self.has("inline", 0.4):
            return [head, f"    return {self.expression()}"]
        start = [f"    c = {self.expression(1)}", f"    {self.pick(*ATTRIBUTES)} += 1"]
        self.names = list(LOCALS)
        return [head, *start, *self.block(1), f"    return {self.expression(1)}"]

    def source(self):
        lines = []
        for name in ("first", "second", "third")[: 3 * self.has("call")]:
            lines += self.method(name)
            self.methods.append(name)
        self.names, state = list(LOCALS), [*LOCALS, *ATTRIBUTES]
        self.features = self.features - {"return"}
        lines += ["def main(self):", *(f"    {name} = self.given" for name in state)]
        lines += self.block(2, least=3)
        state += [f"self.{name}[{n}]" for name in ("words", "bits") for n in range(4)]
        lines += [f"    self.result = {name}" for name in state]
        return HEADER + "".join(f"    {line}\n" for line in lines)

    def inputs(self):
        """The values that the program reads, over and over."""
        return [
            self.pick(*EDGES) if self.has("large", 0.1) else self.rng.randint(-12, 12)
            for _ in range(16)
        ]
