import csv
import json
import math
import re

from magmsk.report.page import Report, Table
from magmsk.sim.statistics import Estimate


def test_a_page_keeps_text_as_text_and_its_files_agree(tmp_path):
    report = Report("r", "Title", {"seed": 1})
    rows = [("ΔA", Estimate(1.0, 0.5, 2.0)), ("b", Estimate(math.inf, 3, math.inf)), ("c", None)]
    report.table(Table("t", {"name": "Name", "loss": "Loss"}, rows))
    page = report.write(tmp_path, "magmsk --config '<script>&.toml'").read_text()
    assert "&lt;script&gt;&amp;.toml" in page
    assert re.findall("<td>(.*?)</td>", page)[:4] == [
        "ΔA",
        "1.00 (0.50 to 2.00)",
        "b",
        "not reached",
    ]
    stored = json.loads((tmp_path / "r.json").read_text())
    assert stored["format_version"] == 1
    assert stored["tables"]["t"][1] == {"name": "b", "loss": None, "loss_low": 3, "loss_high": None}
    lines = (tmp_path / "r.t.csv").read_text("utf-8-sig").splitlines()
    assert list(csv.reader(lines))[:2] == [
        ["name", "loss", "loss_low", "loss_high"],
        ["ΔA", "1.0", "0.5", "2.0"],
    ]
