# Each target builds what it needs in .venv. All it takes is Python 3.11+ and make.
#
#   make test EXTRAS=train ARGS="-k kafka"     more extras; arguments for the command
#   make demo PYTHON=/path/to/python3.12       which Python builds .venv
#   make services KAFKA_PORT=19092 REDIS_PORT=16379

PYTHON = python3 python3.14 python3.13 python3.12 python3.11
EXTRAS =
ARGS =
KAFKA_PORT = 9092
REDIS_PORT = 6379

VENV := .venv
BIN := $(VENV)/bin
QUIX := $(VENV)/quix
PIP_OPTIONS :=
comma := ,
installed = $(addprefix $(VENV)/.installed-,$(1) $(subst $(comma), ,$(EXTRAS)))

.PHONY: help demo test test-train test-lowest chaos lint bench accuracy services services-stop
.NOTPARALLEL:

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.* ## \(.*\)/\1|\2/p' Makefile | awk -F'|' '{printf "make %-14s %s\n", $$1, $$2}'

demo: $(call installed,base) ## See the whole product; needs no service
	@$(BIN)/tailwatch demo $(ARGS)

test: $(call installed,test) ## Run the tests; EXTRAS=train adds those that need torch
	$(BIN)/tailwatch compile --horizons
	$(BIN)/python -m pytest --numprocesses 3 --dist loadfile $(ARGS)

# In an environment of its own, so that `make test` goes on running without torch.
test-train: $(VENV)/.created ## Run only the tests that need torch, a download of several GB
	$(MAKE) --no-print-directory test VENV=$(VENV)/train EXTRAS=train ARGS='-m torch $(subst ','\'',$(ARGS))'

# Replays, each kind of file and message, each channel, and live runs with and without Kafka.
SMOKE_TESTS = tests/tailwatch/cli/test_replay_command.py tests/tailwatch/files/test_formats.py \
	tests/consumers/decoding/schemas tests/consumers/delivery/test_channels.py \
	tests/test_prometheus_rules.py::test_real_processes_export_what_the_rules_name \
	tests/test_compose.py::test_feed_and_workers_fill_what_serve_shows

test-lowest: $(VENV)/.created ## Run smoke tests on the lowest versions that pyproject.toml allows
	$(BIN)/python tests/lowest_versions.py >$(VENV)/lowest.txt
	$(MAKE) --no-print-directory test VENV=$(VENV)/lowest EXTRAS= \
		PIP_OPTIONS='--constraint $(VENV)/lowest.txt' ARGS='$(SMOKE_TESTS) $(subst ','\'',$(ARGS))'

chaos: $(call installed,test) ## Break workers and servers at length, and print the figures
	$(BIN)/python -m pytest tests/chaos -m "" $(ARGS)

lint: $(call installed,lint) ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(call installed,bench) $(QUIX)/.installed ## Measure speed beside the peers; needs Java 17 and Maven
	$(BIN)/python -m benchmarks.replay
	$(BIN)/python -m benchmarks.start_up
	$(BIN)/python -m benchmarks.streaming --quix $(QUIX)/bin/python
	$(BIN)/python -m benchmarks.portfolios
	$(BIN)/python -m benchmarks.options
	$(BIN)/python -m benchmarks.reading

accuracy: $(call installed,bench) ## Measure loss and coverage beside arch, and on simulated data
	$(BIN)/python -m benchmarks.accuracy --refit 20
	$(BIN)/python -m benchmarks.models
	$(BIN)/python -m benchmarks.coverage_alerts
	$(BIN)/python -m benchmarks.spokoiny
	$(BIN)/python -m benchmarks.regression

services: $(call installed,base) ## Start Apache Kafka and Valkey on loopback, without Docker
	@$(BIN)/python -m tests.servers.services start --kafka-port $(KAFKA_PORT) --redis-port $(REDIS_PORT)

services-stop: $(call installed,base) ## Stop them; their data stays in .services/
	@$(BIN)/python -m tests.servers.services stop

# One stamp for each extra, so that going from one target to another installs nothing twice.
$(VENV)/.installed-%: pyproject.toml $(VENV)/.created
	@echo "Installing tailwatch ($*) into $(VENV); the first time takes a minute or more" >&2
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_OPTIONS) \
		--editable '.$(if $(filter base,$*),,[$*])' >&2
	@touch $@

# Quix Streams holds confluent-kafka below the version that we need, so it cannot share our environment.
$(QUIX)/.installed: benchmarks/streaming/quix.txt $(VENV)/.created
	@$(BIN)/python -m venv $(QUIX)
	@$(QUIX)/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	@touch $@

$(VENV)/.created:
	@for python in $(PYTHON); do \
		if $$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then \
			$$python -m venv $(VENV) && touch $@; exit; \
		fi; \
	done; \
	found=$$($(firstword $(PYTHON)) --version 2>/dev/null) || found=missing; \
	echo "Tailwatch needs Python 3.11 or newer, but $(firstword $(PYTHON)) is $${found:-older}." \
		"Install one, or name it: make $(MAKECMDGOALS) PYTHON=/path/to/python3.11" >&2; \
	exit 1
