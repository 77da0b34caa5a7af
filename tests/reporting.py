"""What the tests of the reports share."""

import html

from magmsk import Config, Workers
from magmsk.report import Study


def study(errors, **formats):
    return Study(Config.from_dict(formats), errors, workers=Workers(1))


def column(report, table, key):
    return {next(iter(row.values())): row[key] for row in report.tables[table].records()}


def page_text(report, folder):
    return html.unescape(report.write(folder).read_text())
