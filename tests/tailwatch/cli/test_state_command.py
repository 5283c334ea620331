import json

import polars as pl

import tailwatch as api
from tests.command import refusal, tailwatch
from tests.simulated import bar_ticks, garch_returns, prices_of, write_csv

TICKS = bar_ticks(prices_of(garch_returns(700)))


def test_a_live_system_and_a_later_replay_start_from_a_replays_state(tmp_path):
    early, late = (
        write_csv(part, tmp_path / name)
        for part, name in ((TICKS[:600], "a.csv"), (TICKS[600:], "b.csv"))
    )
    whole, saved = api.replay([early, late]), tmp_path / "saved"
    data, copy = (f"--data={tmp_path / name}" for name in ("data", "copy"))
    tailwatch("replay", early, "--save-state", saved)
    tailwatch("replay", late, "--load-state", saved, "--out", tmp_path / "out.csv")
    assert pl.read_csv(tmp_path / "out.csv", schema=whole.schema).equals(whole[600:])

    assert "1 series, learned with --bar 1d" in tailwatch("state", "import", saved, data).stderr
    tailwatch("run", data, "--bar=1d", "--grace=1h", input=late.read_text())
    tailwatch("state", "export", saved, data)
    tailwatch("state", "import", saved, copy)
    shown = json.loads(tailwatch("state", "show", "SIM", copy).stdout)
    assert (shown["partition"], shown["status"]["var_99"]) == (0, whole["next_var_99"][-1])
    assert "for `tailwatch run`" in tailwatch("state", "show", copy).stdout

    assert "no series 'SIN'" in refusal("state", "reset", "SIN", copy)
    assert "nothing was deleted" in refusal("state", "reset", "--all", copy)
    tailwatch("state", "reset", "SIM", copy)
    assert json.loads(tailwatch("status", "--json", copy).stdout) == []
