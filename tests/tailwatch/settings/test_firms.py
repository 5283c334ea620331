"""Instruments, currencies, parts and scenarios."""

import tomllib

import pytest

from monitor.errors import InputError
from monitor.settings import Rate, Scenario
from tailwatch.settings.loading import settings_from_arguments

EURO = 'instruments.SAP.currency = "EUR"\ncurrencies.EURUSD = "FX"\n'


def settings_of(text):
    return settings_from_arguments(**tomllib.loads(text)).engine()


def test_a_named_instrument_takes_what_it_leaves_out_from_its_pattern():
    settings = settings_of(
        """
        [instruments]
        "F.ES" = { multiplier = 50, tags = { index = "spx" } }
        "F.NQ" = { limits = {} }
        "F.YM" = {}
        "F.*" = { multiplier = 5, future = true, limits = { var = 0.1 }, tags = { kind = "f" } }
        "*" = { tags = { kind = "stock" } }
        """
    )
    es, nq, ym, pattern, _ = settings.instruments
    assert (es.multiplier, es.is_future, es.limits) == (50, True, pattern.limits)
    assert dict(es.tags) == {"index": "spx", "kind": "f"}
    assert (nq.multiplier, nq.limits) == (5, ())
    assert (ym.multiplier, ym.limits, ym.is_future) == (1, (), False)


@pytest.mark.parametrize(
    ("others", "portfolios", "currencies"),
    [
        ("", "a.positions = { A = 1 }", [None]),
        (EURO, "a.positions = { SAP = 1 }", ["EUR"]),
        (EURO, "a.positions = { SAP = 1, A = 1 }", ["USD"]),
        (EURO, "a.positions = {}", ["USD"]),
        (EURO, 'a.positions = { SAP = 1 }\nf.parts = ["a"]', ["EUR", "EUR"]),
        (EURO, 'a.positions = { SAP = 1 }\nf = { parts = ["a"], currency = "USD" }', ["USD"] * 2),
        (
            EURO,
            'a.positions = {}\nb.parts = ["a"]\nf = { parts = ["b"], currency = "EUR" }',
            ["EUR"] * 3,
        ),
        (
            EURO,
            'a = { positions = {}, currency = "EUR" }\nb.positions = {}\nf.parts = ["a", "b"]',
            ["EUR", "USD", "USD"],
        ),
    ],
)
def test_a_portfolios_currency(others, portfolios, currencies):
    settings = settings_of(f"{others}[portfolios]\n{portfolios}")
    assert [one.currency for one in settings.portfolios] == currencies


def test_rates_and_scenarios():
    settings = settings_of(
        """
        currencies = { EURUSD = "EURUSD=X", "BTC/USDT" = "BTCUSDT" }
        scenarios.crash = { shocks = { "*" = -0.1 }, correlated = true }
        scenarios.old = { day = 1970-02-01 }
        scenarios.text = { day = "1970-01-03" }
        """
    )
    assert settings.rates == (Rate("EUR", "USD", "EURUSD=X"), Rate("BTC", "USDT", "BTCUSDT"))
    assert settings.scenarios == (
        Scenario("crash", (("*", -0.1),), True),
        Scenario("old", day=31),
        Scenario("text", day=2),
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[portfolios]\nf.parts = ["a"]\na.parts = ["b"]\nb.parts = ["a"]', "cycle, a > b > a"),
        ('portfolios.a.parts = ["a"]', "cycle, a > a"),
        (
            '[portfolios]\nf.parts = ["a", "d"]\na.parts = ["d"]\nd.parts = []',
            "f > a > d and as f > d",
        ),
        ('portfolios.f.parts = ["x"]', "the part x, which is no portfolio"),
        ('portfolios.f.parts = "x"', "must be a list"),
        ('[portfolios]\nf.parts = ["w"]\nw.weights = { A = 1 }', "its part w has weights"),
        ("portfolios.f = { parts = [], weights = { A = 1 } }", "parts go with positions"),
        ('portfolios.f = { parts = [], currency = "euro" }', "'euro' is not a code"),
        (
            EURO + 'portfolios.a = { positions = { SAP = 1 }, currency = "CHF" }',
            'SAP is in EUR.*"EUR/CHF"',
        ),
        (
            '[portfolios]\nf = { parts = ["a"], currency = "USD" }\n'
            'a = { parts = [], currency = "JPY" }',
            "part a is in JPY",
        ),
        (
            EURO + '[portfolios]\nf = { parts = ["a"], currency = "USD" }\n'
            'g = { parts = ["a"], currency = "EUR" }\na.parts = []',
            "in EUR and USD",
        ),
        (EURO + "portfolios.FX.parts = []", "FX is the name of a portfolio and also a symbol"),
        ('currencies.EUR = "X"', "write a pair like EURUSD"),
        ('currencies.EUREUR = "X"', "two different"),
        ("currencies.EURUSD = 1.1", "its symbol must be text"),
        ('currencies = { EURUSD = "X", USDEUR = "Y" }', "keep one"),
        (
            "instruments.A.multiplier = 5\nportfolios.a = { positions.A = 1, multipliers.A = 1 }",
            "of 1 under",
        ),
        ("instruments.A.multiplier = 0", "must be positive"),
        ('instruments.A.future = "yes"', "neither true nor false"),
        ('instruments.A.tags = ["tech"]', "tags must be a table"),
        ('instruments.A.tags.currency = "x"', "another name"),
        ("scenarios.s = {}", "give either shocks"),
        ("scenarios.s.shocks.A = -20", "write -20% as -0.2"),
        ('scenarios.s.day = "16/03/2020"', "not a date"),
        ("scenarios.s = { day = 2020-03-16, correlated = true }", "goes with shocks"),
    ],
)
def test_wrong_settings_are_refused_with_advice(text, words):
    with pytest.raises(InputError, match=words):
        settings_of(text)
