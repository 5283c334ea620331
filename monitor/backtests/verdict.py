"""A backtest in a word or two.

It rests on one test for each way of being wrong: among ten, a correct model would often fail one.
"""

from collections.abc import Mapping

from monitor.backtests.results import Result, TrafficLight

# Expecting fewer, Kupiec's test could not reject even a VaR that is never breached.
_FEWEST_EXPECTED = 2


def verdict_of(count: TrafficLight, tests: Mapping[str, Result], breaches_attract: bool) -> str:
    """The gravest finding: those that understate risk come first."""
    wrong_rate = tests["kupiec"].rejects()
    dependent = tests["independence"].rejects()
    findings = {
        "too many": wrong_rate and count.breaches > count.expected,
        "clustered": dependent and breaches_attract,
        "ES too low": tests["mcneil_frey"].rejects(),
        "too few": wrong_rate,
        "too even": dependent,
        "too short": count.expected < _FEWEST_EXPECTED,
    }
    return next((verdict for verdict, is_found in findings.items() if is_found), "pass")
