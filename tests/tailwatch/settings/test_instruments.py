import pytest

from monitor.errors import InputError
from tailwatch.settings.loading import load_settings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("A = { limits = { day_loss = 5 } }", "instruments: A: .* write 5% as 0.05"),
        ("A = { limits = { day_loss = 1 } }", "write 1% as 0.01"),
        ('A = { limits = { day_var = "5%" } }', "like 0.02 for 2%, not the text '5%'"),
        ("A = { limits = { day_es = 50000 } }", "in money needs a portfolio of positions"),
        ("A = { limits = { day_loss = -0.05 } }", "must be a positive return"),
        ("A = { limits = { day_loss = nan } }", "not a number"),
        ("A = { limits = { loss = 0.05 } }", "did you mean day_loss"),
        ("A = { limits = { warning = 0.5 } }", "give at least one of"),
        ("A = { limits = { day_var = 0.05, level = 0.9 } }", "A: .* not among --levels"),
        ("A = { limits = 0.05 }", "limits must be a table"),
        ("A = { day_loss = 0.05 }", "there is no key 'day_loss'; there are limits, "),
        ("A = 0.05", "it must be a table"),
        ("BRK.B = { limits = { day_loss = 0.05 } }", 'in quotes, like "BRK.B"'),
        ("desk = {}\n[portfolios.desk]\nweights = { A = 1 }", "desk is a portfolio"),
    ],
)
def test_a_wrong_instrument_is_refused_with_advice(tmp_path, text, words):
    (tmp_path / "t.toml").write_text(f"[instruments]\n{text}")
    with pytest.raises(InputError, match=words):
        load_settings({"config": tmp_path / "t.toml"}, {}).engine()


def test_bars_longer_than_a_day_cannot_show_a_days_loss():
    flags = {"bar": "7d", "instruments": {"A": {"limits": {"day_loss": 0.05}}}}
    with pytest.raises(InputError, match="day_loss needs bars of a day or less"):
        load_settings(flags, {}).engine()
