"""A snapshot of all that a user's program can depend on, taken from the installed magmsk.

To add a release, run this with that release's Python, from the root of its checkout:

    .venv/bin/python tests/released/surface.py > tests/released/COMMIT/surface.json
"""

import enum
import importlib
import inspect
import json
import re
import sys
import tempfile
import typing
import warnings
from pathlib import Path

import typer.main
from amaranth.hdl import Shape, UnusedElaboratable
from amaranth.lib import data, wiring
from typer.testing import CliRunner

import magmsk
from magmsk.device import registers
from magmsk_cli.app import app
from magmsk_cosim.blocks import BLOCKS

ROOT = Path(magmsk.__file__).parents[2]
PACKAGES = ("magmsk", "magmsk.report", "magmsk.device", "matisk", "matisk.report", "magmsk_cosim")
#: Lists what a user must supply. It may shrink in a later release, but not grow.
REQUIRED = "(required)"


def breaks(released, current, place=""):
    """A line for each way in which `current` is not compatible with `released`."""
    if not (isinstance(released, dict) and isinstance(current, dict)):
        return [] if released == current else [f"{place}: was {released}, is {current}"]
    found = []
    for key, value in released.items():
        if key not in current:
            found.append(f"{place}/{key}: is gone")
        elif key == REQUIRED:
            found += [
                f"{place}/{name}: is now required" for name in current[key] if name not in value
            ]
        else:
            found += breaks(value, current[key], f"{place}/{key}")
    return found


def _default(value):
    """The fact `default`, unless the value is an object with no stable spelling."""
    if isinstance(value, magmsk.Format | Path):
        value = str(value)
    is_plain = value is None or isinstance(value, int | float | str)
    return {"default": value} if is_plain else {}


def _arguments(function):
    facts = {REQUIRED: []}
    for position, (name, argument) in enumerate(inspect.signature(function).parameters.items()):
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            continue
        key = f"({name})" if argument.kind == argument.POSITIONAL_ONLY else name
        facts[key] = _default(argument.default)
        if argument.kind != argument.KEYWORD_ONLY:
            facts[key]["position"] = position
        if argument.default is argument.empty:
            facts[REQUIRED].append(name)
    return facts


def _class(name, kind, is_promised):
    if issubclass(kind, enum.Enum):
        return {name: {member.name: member.value for member in kind}}
    if issubclass(kind, Exception):
        return {name: {base.__name__: {} for base in kind.__mro__ if base.__module__ == "builtins"}}
    facts = {name: _arguments(kind)}
    fields = getattr(kind, "__dataclass_fields__", {})
    for member, value in (dict(inspect.getmembers(kind)) | fields).items():
        if not member.startswith("_") and is_promised(member):
            facts[f"{name}.{member}"] = _arguments(value) if callable(value) else {}
    return facts


def python(is_promised=lambda member: True):
    """Public functions and classes. program.py checks the attributes of what they return."""
    facts = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isclass(value):
                facts |= _class(path, value, is_promised)
            else:
                facts[path] = _arguments(value)
    return facts


def _choices(annotation):
    if isinstance(annotation, enum.EnumType):
        return {member.value: {} for member in annotation}
    return {value: {} for inner in typing.get_args(annotation) for value in _choices(inner)}


def commands(command=None, name="magmsk"):
    command = command or typer.main.get_command(app)
    facts = {name: {REQUIRED: []}}
    positional = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        about = {"values": 0 if getattr(each, "is_flag", False) else each.nargs}
        about |= {} if each.required else _default(each.default)
        about |= {"repeatable": True} if each.multiple else {}
        if choices := _choices(each.type_descriptor.annotation):
            about["choices"] = choices
        spellings = [f"argument {positional.index(each)}"] if each in positional else each.opts
        facts[name] |= dict.fromkeys(spellings, about)
        facts[name][REQUIRED] += spellings[:1] if each.required else []
    for word, subcommand in getattr(command, "commands", {}).items():
        facts |= commands(subcommand, f"{name} {word}")
    return facts


def json_keys():
    """The keys that each `--json` prints, with the types of their values."""
    with tempfile.TemporaryDirectory() as folder:
        samples, result = f"{folder}/a.wav", f"{folder}/a.json"
        magmsk.write_samples(samples, magmsk.baseband([b"hello"]), rate=76_800)
        runs = {
            "rx": ["rx", samples],
            "sim": ["sim", "--esn0", "3", "--packets", "1", "--jobs", "1", "-o", result],
            "sim --replay": ["sim", "--replay", result],
            "tisk sir": ["tisk", "sir", "--symbols", "256"],
        }
        facts = {}
        for name, words in runs.items():
            printed = CliRunner().invoke(app, [*words, "--json"], catch_exceptions=False).stdout
            facts[name] = {key: type(value).__name__ for key, value in json.loads(printed).items()}
    return facts


def make():
    text = (ROOT / "Makefile").read_text()
    targets = re.findall(r"^([a-z]+):.*\n((?:\t.*\n)*)", text, re.MULTILINE)
    variables = r"\b(INPUT|CONFIG|BLOCKS|TURBOFEC|ARGS)\b"
    return {name: {v: {} for v in re.findall(variables, recipe)} for name, recipe in targets}


def _internal(name):
    """An internal class or constant, in whichever module this release keeps it."""
    modules = [module for path, module in sys.modules.items() if path.startswith("magmsk")]
    return next(vars(module)[name] for module in modules if name in vars(module))


def ports():
    """Each design's Verilog ports, with the bit positions of the fields of its streams."""
    config = magmsk.Config()
    designs = {name: spec.component(config) for name, spec in BLOCKS.items()}
    designs["b210_core"] = _internal("B210Core")(config)
    facts = {}
    for name, design in designs.items():
        facts[name] = {REQUIRED: []}
        for path, member, _ in design.signature.flatten(design):
            port, is_input = "__".join(map(str, path)), member.flow == wiring.In
            about = f"{'input' if is_input else 'output'} {Shape.cast(member.shape)!r}"
            facts[name][port] = about
            facts[name][REQUIRED] += [port] if is_input else []
            if isinstance(member.shape, data.Layout):
                for field, place in member.shape:
                    about = f"{Shape.cast(place.shape)!r} from bit {place.offset}"
                    facts[name][f"{port}.{field}"] = about
    return facts


def register_map():
    constants = ("MAGIC", "ARMING_KEY", "WRITE_BYTES", "READ_BYTES", "STAMP_BYTES")
    facts = {"constants": {name: getattr(registers, name) for name in constants}}
    for kind, table in (("write", registers.WRITES), ("read", registers.READS)):
        for register in table:
            about = {"(address)": register.address, "(words)": register.words}
            for field in register.fields:
                at = register.pack(**{field.name: 1}).bit_length() - 1
                about[field.name] = f"{field.bits} from bit {at}, initially {field.initial}"
            facts[f"{kind} {register.name}"] = about
    record = inspect.getmodule(_internal("from_record"))
    facts["record"] = {"(header bytes)": record.HEADER_BYTES}
    for name, size in record.FIELDS.items():
        facts["record"][name] = f"{size} from byte {record.OFFSETS[name]}"
    return facts


PARTS = {part.__name__: part for part in (python, commands, json_keys, make, ports, register_map)}


def _snapshot():
    """One line for each function, command, design or register, so that it reads well in a diff."""
    manual = (ROOT / "docs/python.md").read_text()
    parts = {name: part() for name, part in PARTS.items()}
    parts["python"] = python(lambda member: re.search(rf"[.`]{member}\b", manual))
    texts = []
    for name, part in parts.items():
        lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(part[key])}" for key in part)
        texts.append(f' "{name}": {{\n{lines}\n }}')
    return "{\n" + ",\n".join(texts) + "\n}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", UnusedElaboratable)
    print(_snapshot())
