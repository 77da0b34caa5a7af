import pytest

from magmsk import Link
from magmsk.report import core_loss
from reporting import column, study


def reported(monkeypatch, errors, other=None, **formats):
    monkeypatch.setattr(core_loss, "LEVELS_DBFS", (-81,))
    own = study(errors, **formats)
    core_loss.add_core_loss(report := own.begin("core", ""), own, [Link()], other)
    return report


@pytest.mark.long
@pytest.mark.parametrize(
    ("culprit", "case", "formats"),
    [
        ("channel filter", "weakest", {"channel": "s1.12"}),
        ("burst finder", "conv_0.4", {"sector": "u0.3", "correlator": "s0.1"}),
        ("burst cutter", "conv_0.4", {"table_phase": "u0.3"}),
        ("estimator", "conv_0.4", {"filter_delay": "u0.1", "decision": "s1.2", "weight": "u1.6"}),
        ("weighting", "conv_0.4", {"nats": "s11.1", "precision": "u2.0"}),
        ("decoders", "conv_0.4", {"llr": "s1.2"}),
    ],
)
def test_a_narrowed_stage_takes_the_blame(culprit, case, formats, monkeypatch):
    shares = column(reported(monkeypatch, 10, **formats), "core_stages", case)
    print(shares)
    blamed = shares.pop(culprit)
    assert blamed > 0.25
    assert blamed > 2 * max(map(abs, shares.values()))
