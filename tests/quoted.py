"""Reading numbers as a person would, from the terminal, a notebook's display or a page.

A number is found by the words around it, or by its row and its column, so that text can be
reordered and mostly reworded without a change to the tests. Patterns are regular expressions that
ignore case, and in which `#` stands for a number.
"""

import contextlib
import csv
import io
import re
from decimal import Decimal
from html.parser import HTMLParser
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import h5py
import numpy as np
import tomli_w
from scipy import special, stats

import chlordeck
from chlordeck.cli.program import app

YEAR = 365.25 * 86400
INCH = 0.0254
FOOT = 0.3048
NUMBER = r"(?<![\w.,])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"


class Rounded:
    """Equals printed numbers that are these values, to the last printed digit.

    `rel` and `abs` allow for an error of sampling or of a solver, on top of the rounding.
    """

    def __init__(self, *values, rel=0.0, abs=0.0):
        self.values = np.hstack(values).astype(float)
        self.allowance = abs + (rel + 1e-9) * np.abs(self.values)

    def __eq__(self, printed):
        if len(printed) != len(self.values):
            return False
        numbers = [Decimal(text.replace(",", "")) for text in printed]
        last_digits = np.array([10.0 ** number.as_tuple().exponent for number in numbers])
        errors = np.abs(np.array(numbers, float) - self.values)
        return bool((errors <= last_digits / 2 + self.allowance).all())

    def __repr__(self):
        return f"{self.values.tolist()} ± {self.allowance.tolist()}"


def _search(pattern, text):
    return re.search(pattern.replace("#", f"({NUMBER})"), text, re.IGNORECASE)


class Table(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]


class Shown:
    """What a reader sees: running text, and tables."""

    def __init__(self, text, tables=()):
        self.text = " ".join(text.split())
        self.tables = tables

    def says(self, pattern):
        return bool(_search(pattern, self.text))

    def numbers(self, pattern):
        """The numbers at each `#` of the pattern's first match, as they are printed."""
        match = _search(pattern, self.text)
        assert match, f"No {pattern!r} in: {self.text}"
        return list(match.groups())

    def cell(self, row, column, caption=""):
        """The numbers in the first cell whose row, column and caption match these patterns.

        A row is matched as its cells, joined by " | ". Columns count from the right, since the
        terminal's tables lose their empty cells on the left.
        """
        for table in self.tables:
            places = [k for k, heading in enumerate(table.header) if _search(column, heading)]
            rows = [cells for cells in table.rows if _search(row, " | ".join(cells))]
            if places and rows and _search(caption, table.caption):
                return re.findall(NUMBER, rows[0][places[0] - len(table.header)])
        raise AssertionError(f"No row {row!r} with a column {column!r} in: {self.tables}")


def _plain_tables(text):
    """Each paragraph's lines that have columns, under the lines before them that have none."""
    for paragraph in text.split("\n\n"):
        lines = [re.split(r" {2,}", line.strip()) for line in paragraph.splitlines()]
        caption = " ".join(cells[0] for cells in lines if len(cells) == 1)
        rows = [cells for cells in lines if len(cells) > 1]
        if rows:
            yield Table(caption, rows[0], rows[1:])


class _Html(HTMLParser):
    """A table's caption is the paragraph before it."""

    def __init__(self, html):
        super().__init__()
        self.texts = []
        self.tables = []
        self._paragraph = ""
        self._tag = ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self._tag = tag
        if tag == "table":
            self.tables.append(Table(self._paragraph, [], []))
        elif tag == "tr" and self.tables[-1].header:
            self.tables[-1].rows.append([])
        elif tag in ("th", "td"):
            self._cells().append("")

    def handle_endtag(self, tag):
        self._tag = ""

    def handle_data(self, data):
        if self._tag != "style":
            self.texts.append(data)
        if self._tag in ("th", "td"):
            self._cells()[-1] += data
        elif self._tag == "p":
            self._paragraph = data

    def _cells(self):
        table = self.tables[-1]
        return table.header if self._tag == "th" else table.rows[-1]


def _of_html(html):
    parsed = _Html(html)
    return Shown(" ".join(parsed.texts), parsed.tables)


@contextlib.contextmanager
def without_pictures():
    """Matplotlib's layout and drawing take most of a command's time, and change no text."""
    with (
        mock.patch("matplotlib.figure.Figure.savefig"),
        mock.patch("matplotlib.layout_engine.ConstrainedLayoutEngine.execute"),
    ):
        yield


def terminal(folder, *arguments):
    """What a command prints. It runs in this process, which saves a second of imports."""
    printed = io.StringIO()
    with contextlib.chdir(folder), contextlib.redirect_stdout(printed), without_pictures():
        app(list(map(str, arguments)), standalone_mode=False)
    return Shown(printed.getvalue(), list(_plain_tables(printed.getvalue())))


def notebook(result):
    return _of_html(result._repr_html_())


def printed(result):
    return Shown(str(result), list(_plain_tables(str(result))))


def page(path):
    return _of_html(Path(path).read_text("utf-8"))


def report(file, **options):
    """The page of a result file. Its CSV files go into the folder "report" beside that file."""
    with without_pictures():
        return page(chlordeck.report(file, file.with_name("report"), **options).page)


def everywhere(folder, *arguments, **report_options):
    """Runs a command into result.h5, and gives what each place shows of it, by that place."""
    shown = terminal(folder, *arguments, "--ranks", 1, "-o", "result.h5")
    result = chlordeck.read_result(folder / "result.h5")
    return {
        "terminal": shown,
        "notebook": notebook(result),
        "print": printed(result),
        "page": report(folder / "result.h5", **report_options),
    }


def write(folder, tables, name="deck.toml"):
    (folder / name).write_text(tomli_w.dumps(tables), "utf-8")
    return name


def csv_rows(path, **wanted):
    """The rows of a CSV file whose cells under these headings are these texts."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    return [row for row in rows if wanted.items() <= row.items()]


def stored(file, path):
    """A dataset of a result file, read without chlordeck."""
    with h5py.File(file, "r") as opened:
        return opened[path][()]


def lognormal(mean, cov):
    variance = np.log(1 + cov**2)
    return stats.lognorm(np.sqrt(variance), scale=mean * np.exp(-variance / 2))


def initiation_age(cover, diffusion, threshold_ratio):
    """In years, by erfc. The ratio is that of the threshold to the surface chloride."""
    return (cover / (2 * special.erfcinv(threshold_ratio))) ** 2 / (diffusion * YEAR)


def percent_with_interval(happened):
    """The percentage of samples for which this is true, and its exact binomial interval."""
    test = stats.binomtest(int(np.sum(happened)), len(happened))
    return 100 * np.array([np.mean(happened), *test.proportion_ci(0.95, "exact")])


def life_with_interval(ages, target):
    """The quantile of the ages, and the order statistics that enclose it 95 times in 100."""
    lower, upper = stats.binom.ppf([0.025, 0.975], len(ages), target).astype(int)
    ordered = np.sort(ages)
    return np.array(
        [np.quantile(ages, target, method="inverted_cdf"), *ordered[[lower - 1, upper]]]
    )


def mean_with_interval(values):
    interval = stats.t.interval(0.95, len(values) - 1, np.mean(values), stats.sem(values))
    return np.array([np.mean(values), *interval])
