"""A report: one self-contained HTML page, with its tables also as CSV and JSON."""

import base64
import csv
import io
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from magmsk.config import Config
from magmsk.files.access import PathLike, make_folder, write_text
from magmsk.files.config_file import write_config
from magmsk.report.plots import render
from magmsk.sim.statistics import Estimate
from magmsk.version import MAKER

FORMAT_VERSION = 1
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 64rem; margin: 2rem auto; padding: 0 1rem;
  color: #1c1e21; background: #fff }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #d5d8dc }
table { border-collapse: collapse; font-size: .88rem; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .7rem; text-align: left; border-bottom: 1px solid #e4e6ea }
td { white-space: nowrap } th { background: #f3f4f6 }
.table { overflow-x: auto; margin: 1rem 0 } img { max-width: 100% }
code { overflow-wrap: anywhere } summary { cursor: pointer }
"""


@dataclass(frozen=True)
class Table:
    """`columns` maps each key of the CSV and JSON to its heading."""

    name: str
    columns: Mapping[str, str]
    rows: Sequence[Sequence[object]]
    decimals: int = 2

    def cells(self) -> list[list[str]]:
        return [[self._shown(value) for value in row] for row in self.rows]

    def _shown(self, value: object) -> str:
        if isinstance(value, Estimate):
            return value.format(self.decimals)
        if isinstance(value, float):
            return f"{value:z.4g}"
        return f"{value:,}" if isinstance(value, int) else "" if value is None else str(value)

    def records(self) -> list[dict[str, Any]]:
        """An estimate becomes three columns. What was not reached is empty."""
        split = {
            n for row in self.rows for n, value in enumerate(row) if isinstance(value, Estimate)
        }
        records = []
        for row in self.rows:
            record: dict[str, Any] = {}
            for index, (key, value) in enumerate(zip(self.columns, row, strict=True)):
                if index in split:
                    keys = key, f"{key}_low", f"{key}_high"
                    parts = value if isinstance(value, Estimate) else (None, None, None)
                    record |= zip(keys, parts, strict=True)
                else:
                    record[key] = value
            records.append({key: _plain(value) for key, value in record.items()})
        return records

    def markdown(self) -> str:
        lines = [list(self.columns.values()), *self.cells()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        padded = (" | ".join(map(str.ljust, line, widths)) for line in lines)
        return "\n".join(f"| {line} |" for line in padded)

    def html(self) -> str:
        header = "".join(f"<th>{escape(heading)}</th>" for heading in self.columns.values())
        rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in self.cells())
        body = "\n".join(f"<tr>{row}</tr>" for row in rows)
        return f'<div class="table"><table><tr>{header}</tr>\n{body}</table></div>'


def _plain(value: object) -> object:
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return value


@dataclass
class Report:
    name: str
    title: str
    settings: dict[str, Any]
    tables: dict[str, Table] = field(default_factory=dict)
    #: The names of the tables that the command prints.
    headlines: list[str] = field(default_factory=list)
    _html: list[str] = field(default_factory=list)
    #: Word lengths that it offers, by name.
    configs: dict[str, Config] = field(default_factory=dict)
    is_simulated: bool = True

    def section(self, heading: str, *paragraphs: str) -> None:
        self._html.append(f"<h2>{escape(heading)}</h2>")
        self.text(*paragraphs)

    def text(self, *paragraphs: str) -> None:
        self._html += [f"<p>{escape(paragraph)}</p>" for paragraph in paragraphs]

    def table(self, table: Table, *, headline: bool = False, folded_as: str = "") -> None:
        self.tables[table.name] = table
        self.headlines += [table.name] * headline
        folded = f"<details><summary>{escape(folded_as)}</summary>{table.html()}</details>"
        self._html.append(folded if folded_as else table.html())

    def figure(self, figure: Figure, description: str) -> None:
        data = base64.b64encode(render(figure, "svg")).decode()
        source = f"data:image/svg+xml;base64,{data}"
        self._html.append(f'<img alt="{escape(description)}" src="{source}">')

    def write(self, folder: PathLike, command: str = "") -> Path:
        """Write NAME.html, NAME.json, NAME.TABLE.csv and NAME.CONFIG.toml. Returns the first."""
        stem = make_folder(folder) / self.name
        for name, config in self.configs.items():
            write_config(f"{stem}.{name}.toml", config)
        records = {name: table.records() for name, table in self.tables.items()}
        stored = {"format_version": FORMAT_VERSION, "report": self.name, "command": command}
        stored |= {"made_by": MAKER, **self.settings, "tables": records}
        write_text(f"{stem}.json", json.dumps(stored, indent=1) + "\n")
        for name, rows in records.items():
            text = io.StringIO()
            writer = csv.DictWriter(text, list(rows[0] if rows else self.tables[name].columns))
            writer.writeheader()
            writer.writerows(rows)
            # The byte-order mark makes spreadsheets read ΔA as UTF-8.
            mark = "" if text.getvalue().isascii() else "\ufeff"
            write_text(f"{stem}.{name}.csv", mark + text.getvalue())
        made_by = f" Made by {MAKER}" + (
            f", with <code>{escape(command)}</code>." if command else "."
        )
        page = (
            '<!doctype html>\n<html lang="en"><meta charset="utf-8">\n'
            f"<title>{escape(self.title)}</title>\n"
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"<style>{_STYLE}</style>\n<h1>{escape(self.title)}</h1>\n"
            f"<p>{'All of this is simulated. ' * self.is_simulated}"
            f"Ranges in brackets are 95% intervals.{made_by}</p>\n"
            + "\n".join(self._html)
            + "\n</html>\n"
        )
        write_text(f"{stem}.html", page)
        return Path(f"{stem}.html")
