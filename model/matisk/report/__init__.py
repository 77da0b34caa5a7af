"""The report on MA-TISK. The names in `__all__` are public; docs/python.md describes them."""

from magmsk.report.page import Report
from magmsk.report.study import Study
from matisk.report import errors, spectra

__all__ = ["tisk_report"]


def tisk_report(study: Study) -> Report:
    report = study.begin("tisk", "MA-TISK")
    spectra.add_repeated_gmsk(report, study)
    spectra.add_frequencies(report, study)
    spectra.add_total_spectrum(report, study)
    errors.add_sir(report, study)
    errors.add_bit_errors(report, study)
    errors.add_word_lengths(report, study)
    spectra.add_search(report, study)
    return study.finish(report)
