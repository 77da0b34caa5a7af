"""Reports. The names in `__all__` are the public interface; docs/python.md describes them."""

from magmsk.report.b210_core import core_report
from magmsk.report.delta_a import delta_a_report
from magmsk.report.paper import paper_report
from magmsk.report.plots import plot_results
from magmsk.report.receiver import receiver_report
from magmsk.report.satellite import satellite_report
from magmsk.report.snr_loss import snr_loss_report
from magmsk.report.study import Study
from magmsk.report.word_lengths import word_lengths_report

__all__ = [
    "Study",
    "core_report",
    "delta_a_report",
    "paper_report",
    "plot_results",
    "receiver_report",
    "satellite_report",
    "snr_loss_report",
    "word_lengths_report",
]
