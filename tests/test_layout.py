# amaranth: UnusedElaboratable=no
"""The rules that docs/architecture.md gives for where code lies."""

import ast
import graphlib
import inspect
import pkgutil
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

from magmsk import Config
from magmsk_cosim.blocks import BLOCKS
from support import ROOT

#: Each package with its folders, lowest first. "" stands for the modules beside the folders.
ORDER = {
    "model/magmsk": [
        *("", "ais", "fec", "modem", "blind", "satellite", "rx"),
        *("files", "sim", "device", "lab", "report"),
    ],
    "model/matisk": ["", "report"],
    "hdl/magmsk_hdl": [
        "lib",
        "sequencer",
        "",
        "ais",
        "fec",
        "modem",
        "blind",
        "tisk",
        "b210",
        "axi",
    ],
    "cosim/magmsk_cosim": [
        "bench",
        "dut",
        "blocks",
        "b210",
        "export",
        "ettus",
        "formal",
        "mutation",
        "",
    ],
    "cli/magmsk_cli": [""],
}
LEVELS = [(Path(top).name, folder) for top, folders in ORDER.items() for folder in folders]
MODULES = {
    path.relative_to((ROOT / top).parent).with_suffix("").parts: path
    for top in ORDER
    for path in (ROOT / top).rglob("*.py")
}


def module_named(name):
    parts = tuple(name.split("."))
    return next((each for each in (parts, (*parts, "__init__")) if each in MODULES), None)


@cache
def imports():
    """Importer and imported, for every import of one of our modules, in a function too."""
    pairs = set()
    for module, path in MODULES.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                pairs |= {(module, module_named(alias.name)) for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                for alias in node.names:
                    whole = module_named(f"{node.module}.{alias.name}")
                    pairs.add((module, whole or module_named(node.module)))
    return [(importer, imported) for importer, imported in pairs if imported]


def level_of(module):
    package, *inner = module
    if inner == ["__init__"]:  # it gathers the public names
        return max(n for n, level in enumerate(LEVELS) if level[0] == package)
    return LEVELS.index((package, inner[0] if len(inner) > 1 else ""))


def test_imports_follow_the_order_of_packages_and_folders():
    assert {level_of(module) for module in MODULES} == set(range(len(LEVELS)))
    assert [pair for pair in imports() if level_of(pair[1]) > level_of(pair[0])] == []


def test_no_modules_or_folders_import_each_other_at_any_depth():
    graph = defaultdict(set)
    for importer, imported in imports():
        depth = next(n for n, (a, b) in enumerate(zip(importer, imported, strict=False)) if a != b)
        graph[importer[: depth + 1]].add(imported[: depth + 1])
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > len(MODULES) / 2


def test_the_rtl_s_library_and_sequencer_know_nothing_of_ais():
    general = [("magmsk_hdl", "lib"), ("magmsk_hdl", "sequencer")]
    used = {imported[1] for importer, imported in imports() if importer[:2] in general}
    assert "fixed" in used
    assert not used & {"ais", "fec", "modem", "blind", "device"}


@pytest.mark.parametrize("name", BLOCKS)
def test_a_block_has_one_name_and_one_place(name):
    component = type(BLOCKS[name].component(Config()))
    _, folder, *rest = component.__module__.split(".")
    assert set(rest) == {name}
    model = ".".join(["matisk", *rest] if folder == "tisk" else ["magmsk", folder, *rest])
    assert type(BLOCKS[name]).__module__ == f"magmsk_cosim.blocks.{folder}.{name}"
    assert list((ROOT / "tests").rglob(f"test_{name}.py"))

    functions = re.findall(rf"`({re.escape(model)}\.[\w.]+)`", inspect.getdoc(component))
    assert functions, f"its docstring names no function of {model}"
    assert all(callable(pkgutil.resolve_name(function)) for function in functions)

    page = (ROOT / "docs/blocks.md").read_text()
    section = re.search(rf"^#+ `{name}`\n(.*?)(?=^#|\Z)", page, re.DOTALL | re.MULTILINE)[1]
    for module in (model, component.__module__, type(BLOCKS[name]).__module__):
        assert f"(../{MODULES[module_named(module)].relative_to(ROOT)})" in section
