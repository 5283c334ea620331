"""prometheus-rules.yml, against promtool and against what real processes export."""

import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import requests
import yaml
from prometheus_client.parser import text_string_to_metric_families

from state import fleet_alerts
from state.connection import connect
from state.store import Store
from tests.alerts import alert
from tests.command import running
from tests.servers.ports import HOST, free_port
from tests.servers.valkey import Valkey
from tests.waiting import wait_for

FILE = Path(__file__).parents[1] / "prometheus-rules.yml"
[GROUP] = yaml.safe_load(FILE.read_text())["groups"]
RULES = {rule["alert"].removeprefix("Tailwatch"): rule for rule in GROUP["rules"]}

needs_promtool = pytest.mark.skipif(not shutil.which("promtool"), reason="needs promtool on PATH")

UP = 'up{job="tailwatch", instance="worker"}'
STARTED = 'process_start_time_seconds{job="tailwatch", instance="worker"}'
READY = 'tailwatch_ready{job="tailwatch", instance="worker"}'
AGE = 'tailwatch_checkpoint_age_seconds{job="tailwatch", instance="worker", partition="3"}'
REFUSED = 'tailwatch_checkpoints_refused_total{job="tailwatch", instance="worker"}'
SUBSCRIPTIONS = 'tailwatch_subscriptions{job="tailwatch", instance="serve"}'
OUTBOX = 'tailwatch_outbox_messages{job="tailwatch", instance="serve"}'
DELIVERIES = 'tailwatch_deliveries_total{job="tailwatch", instance="serve", channel="slack", '
FAILED = DELIVERIES + 'outcome="failed"}'

# One value a minute, in promtool's notation: "1x3" is 1 1 1 1, and "0+2x3" is 0 2 4 6.
HEALTHY = {
    UP: "1x60",
    STARTED: "100x60",
    READY: "1x60",
    AGE: "1x60",
    REFUSED: "0x60",
    SUBSCRIPTIONS: "2x60",
    OUTBOX: "0x60",
    DELIVERIES + 'outcome="delivered"}': "0+5x60",
    'up{job="another", instance="other"}': "0x60",
    'process_start_time_seconds{job="another", instance="other"}': "0+60x60",
    'tailwatch_subscriptions{job="tailwatch", instance="idle-serve"}': "0x60",
}

# What differs from health, and the minutes in which each alert fires. No other may fire.
STORIES = {
    "health": ({}, {}),
    "a restart": (
        {
            UP: "1x9 0 1x49",
            STARTED: "100x9 stale 700x49",
            READY: "1x9 stale 0 0 1x47",
            AGE: "1x9 stale _ _ 1x47",
            REFUSED: "0x9 stale 0 1x48",
        },
        {},
    ),
    "the only worker dies": (
        {UP: "1x9 0x9 1x40", AGE: "1x9 stale _x9 1x40"},
        {"Down": range(11, 20), "NobodyReads": range(15, 20)},
    ),
    "a crash loop": ({STARTED: "100x9 600 660 720x48"}, {"Restarting": range(12, 24)}),
    "Redis is away": (
        {READY: "1x9 0x9 1x40", AGE: "1x9 30+60x9 1x40"},
        {"NotReady": range(12, 20), "NotSaving": range(12, 20)},
    ),
    "workers take a partition from each other": (
        {REFUSED: "0x9 4x50"},
        {"LosingLeases": range(10, 24)},
    ),
    "serve is gone": ({SUBSCRIPTIONS: "2x9 stale _x9 2x40"}, {"NobodyDelivers": range(15, 20)}),
    "Redis loses the subscriptions": (
        {SUBSCRIPTIONS: "2x9 0x9 2x40"},
        {"NobodyDelivers": range(15, 20)},
    ),
    "a receiver fails briefly": ({OUTBOX: "0x9 1 1 0x48", FAILED: "_x10 4 6x49"}, {}),
    "a receiver is down": (
        {OUTBOX: "0x9 3x19 0x30", FAILED: "_x10 1+1x19 20x30"},
        {"NotDelivering": range(20, 30), "DeliveriesFailing": range(26, 38)},
    ),
}


def promtool(*arguments):
    done = subprocess.run(["promtool", *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@needs_promtool
def test_promtool_accepts_the_file():
    promtool("check", "rules", "--lint-fatal", FILE)


@needs_promtool
@pytest.mark.parametrize("story", STORIES)
def test_alerts_fire_and_resolve_when_they_should(story, tmp_path):
    changes, firing = STORIES[story]
    checks = [
        {
            "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
            "eval_time": f"{minute}m",
            "exp_samples": [
                {"labels": f'{{alertname="Tailwatch{name}"}}', "value": 1}
                for name, minutes in firing.items()
                if minute in minutes
            ],
        }
        for minute in range(60)
        # From version 3, a window leaves out its first instant, so an alert may end a minute early.
        if not any(minute == minutes.stop for name, minutes in firing.items() if _looks_back(name))
    ]
    series = [{"series": name, "values": values} for name, values in (HEALTHY | changes).items()]
    test = {"interval": "1m", "input_series": series, "promql_expr_test": checks}
    (path := tmp_path / "test.yml").write_text(
        yaml.safe_dump({"rule_files": [str(FILE)], "tests": [test]})
    )
    promtool("test", "rules", path)


def _looks_back(name):
    return "[" in RULES[name]["expr"]


def test_every_rule_fires_in_some_story():
    assert {name for _, firing in STORIES.values() for name in firing} == RULES.keys()


def samples(port):
    try:
        text = requests.get(f"http://{HOST}:{port}/metrics", timeout=30).text
    except requests.ConnectionError:
        return []
    return [one for family in text_string_to_metric_families(text) for one in family.samples]


def is_exported(rule, exported):
    """With the labels that the rule selects by, and those that its text names."""
    [(name, selector)] = re.findall(r"(\w+)\{(.*?)\}", rule["expr"])
    if name == "up" or (name.startswith("process_") and sys.platform != "linux"):
        return True  # Prometheus makes the first itself, and the others come from /proc.
    selected = set(re.findall(r'(\w+)="(.*?)"', selector)) - {("job", "tailwatch")}
    named = set(re.findall(r"\$labels\.(\w+)", str(rule["annotations"]))) - {"instance"}
    return any(
        one.name == name and selected <= one.labels.items() and named <= one.labels.keys()
        for one in exported
    )


@pytest.mark.parametrize("form", ["run", "worker and serve"])
def test_real_processes_export_what_the_rules_name(form, request, receiver, namespace, tmp_path):
    receiver.status = 500
    (config := tmp_path / "tailwatch.toml").write_text(
        f'namespace = "{namespace}"\nwebhook_allow = ["{HOST}"]\n'
        f'[subscriptions.desk]\nurl = "{receiver.url}"\nsecret = "whsec_{"A" * 32}"\n'
    )
    with ExitStack() as stack:
        redis = stack.enter_context(Valkey(tmp_path / "valkey"))

        def start(command, *flags):
            flags = "--config", config, "--redis", redis.url, *flags
            stack.enter_context(running(command, *flags, log=tmp_path / f"{command}.log"))

        ports = [free_port()]
        if form == "run":
            start("run", "--port", ports[0])
        else:
            ports.append(free_port())
            kafka = request.getfixturevalue("kafka")
            options = [f"--kafka-option={k}={v}" for k, v in kafka.options("confluent").items()]
            start("serve", "--kafka", kafka.address, *options, "--port", ports[0])
            start("worker", "--kafka", kafka.address, *options, "--metrics", ports[1])

        def readiness():
            return [s.value for port in ports for s in samples(port) if s.name == "tailwatch_ready"]

        def unmet():
            exported = [one for port in ports for one in samples(port)]
            return [name for name, rule in RULES.items() if not is_exported(rule, exported)]

        wait_for(lambda: readiness() == [1] * len(ports), timeout=240)
        fleet_alerts.append(Store(stack.enter_context(connect(redis.url)), namespace), [alert()])
        wait_for(lambda: not unmet())
        if form != "run":
            redis.kill()
            wait_for(lambda: readiness() == [0, 0])
            redis.start()
