import re

from magmsk import Config, Link, Workers, simulate
from magmsk.report import (
    plot_results,
)


def test_curves_are_named_by_what_tells_them_apart(tmp_path):
    runs = {4: Config(), 20: Config.from_dict({"llr": "s1.3"})}
    results = [
        simulate(Link(), db, config=c, packets=500, workers=Workers(1)) for db, c in runs.items()
    ]
    plot_results(results, tmp_path / "p.svg")
    names = re.findall("<!-- (conv.*) -->", (tmp_path / "p.svg").read_text())
    assert names == ["conv, ΔA 0.4, llr s1.6", "conv, ΔA 0.4, llr s1.3 (no packet lost)"]
