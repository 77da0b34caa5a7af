"""The manual's links, names and examples."""

import importlib
import re
import runpy

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = [
    *("magmsk", "magmsk.report", "magmsk.device", "magmsk.fec.reference", "magmsk.modem.reference"),
    *("magmsk_cosim", "matisk", "matisk.report"),
]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])] == []


def test_the_manual_names_the_whole_interface_and_its_examples_run(capsys):
    page = (ROOT / "docs/python.md").read_text()
    for name in (name for package in PUBLIC for name in importlib.import_module(package).__all__):
        assert re.search(rf"`([\w.]+\.)?{name}\b", page), name
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, {})
    assert "!AIVDM" in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_the_sequencer_s_example_compiles(tmp_path):
    (example,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/sequencer.md").read_text(), re.DOTALL
    )
    (tmp_path / "example.py").write_text(example)
    assert (
        len(runpy.run_path(str(tmp_path / "example.py"))["processor"].ports["result"].payload) == 10
    )
