"""Simulated forecasts as a file, and their report read back as text."""

import json
from html.parser import HTMLParser

import numpy as np
import polars as pl

from monitor.times import DAY
from tailwatch.auditing.audit import audit
from tailwatch.auditing.options import AuditOptions
from tailwatch.files.options import ReadOptions
from tailwatch.files.sheet import read_sheet
from tailwatch.report.contents import Contents
from tailwatch.report.page import render
from tests.monitor.backtests.forecasts import simulate
from tests.simulated import START


def forecasts(bars=1000, bar=DAY, flaw=None, seed=1, symbol="SIM"):
    sample = simulate(seed, bars, 0.99, flaw)
    time = pl.Series(START + bar * np.arange(bars)).cast(pl.Datetime("us", "UTC"))
    figures = {"return": sample.returns, "var_99": sample.var, "es_99": sample.es}
    return pl.DataFrame({"time": time, "symbol": symbol, **figures, "pit": sample.pit})


def audited(table, folder, **options):
    table.write_csv(folder / "SIM.csv")
    return audit(read_sheet(folder / "SIM.csv", ReadOptions()), AuditOptions(**options))


def report_of(table, folder, zone=None, source="SIM.csv"):
    found = audited(table, folder)
    summary = found.summary
    facts = {"Read": found.summary["read"]}
    return render(
        Contents(summary, found.scored.get, source, facts, summary["notes"], zone, found.has_times)
    )


class Section:
    def __init__(self):
        self.text = ""
        self.cells = []
        self.chart = None

    @property
    def rows(self):
        return [[" ".join(cell.split()) for cell in row] for row in self.cells[1:]]

    def row(self, start):
        return next(row[1:] for row in self.rows if row[0].startswith(start))


class Page(HTMLParser):
    """`page[title]` is the first section of that title."""

    def __init__(self, html):
        super().__init__()
        self.titles = []
        self.tags = set()
        self._sections = []
        self._open = []
        self.feed(html.decode())

    def __getitem__(self, title):
        return self._sections[self.titles.index(title)]

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag not in ("meta", "link", "img"):
            self._open.append(tag)
        if tag == "section":
            self.titles.append(dict(attributes)["aria-label"])
            self._sections.append(Section())
        elif tag == "tr":
            self._sections[-1].cells.append([])
        elif tag in ("th", "td"):
            self._sections[-1].cells[-1].append("")

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        if "section" not in self._open:
            return
        if self._open[-1] == "script":
            self._sections[-1].chart = json.loads(data)
            return
        self._sections[-1].text += data
        if {"th", "td"} & set(self._open):
            self._sections[-1].cells[-1][-1] += data
