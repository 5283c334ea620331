import dataclasses
import inspect
import json
import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tailwatch import InputError, backtests
from tests.monitor.backtests.forecasts import simulate, with_breaches

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FUNCTIONS = [getattr(backtests, name) for name in backtests.__all__ if name.islower()]


def answers(returns, var, es, pit, level=0.99):
    """Every function's result, having passed through strict JSON."""
    known = {"returns": returns, "var": var, "es": es, "pit": pit, "level": level}
    known |= {"other_var": es, "other_es": es}
    results = {"continuous": backtests.duration(returns, var, continuous=True)}
    for function in FUNCTIONS:
        wanted = inspect.signature(function).parameters.keys() & known
        results[function.__name__] = function(**{name: known[name] for name in wanted})
    results["by_pinball"] = backtests.diebold_mariano(returns, var, es, level)
    plain = json.loads(json.dumps(results, default=dataclasses.asdict, allow_nan=False))
    for result in results.values():
        assert 0 <= (getattr(result, "p_value", None) or 0) <= 1
    return plain


def without_answer(results):
    return {
        name
        for name, one in results.items()
        if one is None or (isinstance(one, dict) and None in one.values())
    }


BY_BREACH = {"duration", "continuous", "breach_autocorrelation", "mcneil_frey"}
BY_ES = {"acerbi_szekely", "mcneil_frey", "fz0_loss"}


@pytest.mark.parametrize(
    ("move", "var", "es", "pit", "unanswered"),
    [
        (0, 1, 2, 1, BY_BREACH | {"time_until_first_failure"}),
        (-3, 1, 2, 0, BY_BREACH),
        (-3, 0, 0, 0, BY_BREACH | BY_ES),
        (0, -1, -2, 0.5, BY_BREACH | BY_ES),
        (-1e30, 1e-320, 1e-320, 1e-320, BY_BREACH | BY_ES),
    ],
    ids=["no breach", "all breaches", "zero", "negative", "extreme"],
)
def test_flat_samples_answer_all_that_they_can(move, var, es, pit, unanswered):
    results = answers(*(np.full(300, figure) for figure in (move, var, es, pit)))
    assert without_answer(results) - {"diebold_mariano", "by_pinball"} == unanswered


@pytest.mark.parametrize("column", [[], [None] * 40, pl.Series([None] * 40)])
def test_an_empty_sample_has_no_answers(column):
    results = answers(column, column, column, column)
    assert without_answer(results) == results.keys()


def test_a_million_bars_have_every_answer():
    assert not without_answer(answers(*simulate(1, 10**6, 0.95)[:5]))


def test_evenly_spaced_breaches_have_a_memory():
    result = backtests.duration(*with_breaches(1000, range(20, 1000, 20)))
    assert result.rejects(1e-6)
    assert result.shape > 5


def test_a_model_is_no_better_than_itself():
    returns, var, *_ = simulate(1, 100, 0.95)
    assert backtests.diebold_mariano(returns, var, var, 0.95) == backtests.ComparisonResult(0, 1, 0)


FIGURES = st.sampled_from([0, 1, -1, -2, 2, 1e30, -1e30, 2e-30, 5e-324]) | st.floats(-3, 3)
RUNS = st.tuples(st.tuples(FIGURES, FIGURES, FIGURES, st.floats(0, 1)), st.integers(1, 30))


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(RUNS, min_size=1, max_size=12), st.sampled_from([0.5, 0.99, 0.999999]))
def test_any_sample_gives_strict_json(runs, level):
    rows, lengths = zip(*runs, strict=True)
    answers(*np.repeat(np.array(rows, float), lengths, axis=0).T, level)


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        pl.Series,
        pd.Series,
        lambda values: pd.Series(values, dtype="Float64"),
        lambda values: np.array(values, float),
        lambda values: np.ma.array([v or 0 for v in values], mask=[v is None for v in values]),
    ],
)
def test_every_kind_of_column_drops_its_nulls(form):
    columns = simulate(1, 400, 0.95)[:4]
    returns = form([None, -1.0, *columns[0].tolist()])
    forecasts = (form([None, None, *column.tolist()]) for column in columns[1:])
    assert answers(returns, *forecasts) == answers(*columns)


@pytest.mark.parametrize(
    ("name", "arguments", "options", "message"),
    [
        ("kupiec", ([0, 0], [1], 0.99), {}, "returns has 2, var has 1"),
        ("kupiec", ([0], [1], 99), {}, "level 99 is not a confidence"),
        ("kupiec", ([0], [1], 0.01), {}, "level 0.01 is not a confidence"),
        ("kupiec", ([0], [1], "0.99"), {}, "level '0.99' is not a confidence"),
        ("kupiec", ([0], [1], np.nan), {}, "level nan is not a confidence"),
        ("kupiec", ([0, -np.inf], [1, 1], 0.99), {}, r"returns\[1\] is -inf"),
        ("kupiec", (["a"], [1], 0.99), {}, "returns must be one column of numbers"),
        ("kupiec", ([True], [1], 0.99), {}, "returns must be one column of numbers"),
        ("kupiec", ([date.min], [1], 0.99), {}, "returns must be one column of numbers"),
        ("kupiec", ([[0], [0, 1]], [1], 0.99), {}, "returns must be one column of numbers"),
        ("kupiec", ([0], [[1]], 0.99), {}, "var must be one column of numbers"),
        ("kupiec", ([0], 1, 0.99), {}, "var must be one column of numbers"),
        ("independence", (pd.Series([0], [1]), pd.Series([1], [2])), {}, "different indexes"),
        ("breach_autocorrelation", ([0], [1]), {"lags": 0}, "lags must be a whole number from 1"),
        ("dynamic_quantile", ([0], [1], 0.99), {"lags": 1.5}, "lags must be a whole number"),
        ("diebold_mariano", ([0], [1], [1], 0.99), {"es": [2]}, "both es and other_es"),
        ("anderson_darling", ([None, 1.5],), {}, r"pit\[1\] is 1.5, not a probability"),
        ("pit_distance", ([0.5],), {"power": -1}, "power must be a whole number from 0"),
    ],
)
def test_unusable_input_is_refused(name, arguments, options, message):
    with pytest.raises(InputError, match=message):
        getattr(backtests, name)(*arguments, **options)


def test_importing_loads_nothing_slow():
    program = "import sys; from tailwatch import backtests; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numba", "pandas", "polars", "scipy.stats", "scipy.optimize"} & set(loaded)
