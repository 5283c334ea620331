"""Runs classes from the jars that pom.xml names."""

import hashlib
import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

from tests.servers.process import ServerError

POM = Path(__file__).with_name("pom.xml")
CACHE = Path(__file__).parents[2] / ".kafka_cache"
OLDEST_JAVA = 17
# Trades peak speed for a start in a few seconds.
QUICK_START = ("-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1")


@cache
def why_no_java():
    """What keeps Apache Kafka from running here, or None."""
    missing = [tool for tool in ("java", "mvn") if not shutil.which(tool)]
    need = f"Apache Kafka needs Java {OLDEST_JAVA}+ and Maven"
    if missing:
        return f"{need}; not on PATH: {', '.join(missing)}"
    banner = subprocess.run(["java", "-version"], capture_output=True, text=True).stderr
    version = re.search(r'version "((\d+)[^"]*)"', banner)
    if not version or int(version[2]) < OLDEST_JAVA:
        return f"{need}; `java -version` gives {version[1] if version else 'no version'}"
    return None


@cache
def classpath():
    """Ask Maven once for each edit of the pom, and again if its jars are gone."""
    saved = CACHE / hashlib.sha256(POM.read_bytes()).hexdigest()[:16]
    if not (saved.exists() and all(map(os.path.exists, saved.read_text().split(os.pathsep)))):
        _resolve_into(saved)
    return saved.read_text()


def java_command(main_class, *arguments, flags=QUICK_START):
    return ["java", *flags, "-cp", classpath(), main_class, *map(str, arguments)]


def run(command, **options):
    """The standard output of a command that has to succeed."""
    done = subprocess.run(command, capture_output=True, text=True, **options)
    if done.returncode:
        raise ServerError(f"{command[0]} failed:\n{(done.stdout + done.stderr)[-2000:]}")
    return done.stdout


def _resolve_into(saved):
    CACHE.mkdir(exist_ok=True)
    draft = saved.with_suffix(f".{os.getpid()}")
    run(["mvn", "-B", "-q", "-f", POM, "dependency:build-classpath", f"-Dmdep.outputFile={draft}"])
    draft.replace(saved)
