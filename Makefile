# Each target first sets up what it needs, in a .venv-* folder; see scripts/set_up.py.
PYTHON ?= python3
SHELL := bash

# $(call enter,ARGUMENTS OF set_up.py)
enter = activation=$$($(PYTHON) scripts/set_up.py $(1)) && source "$$activation"

# Started in the source root, Python would find the sources first, and no generated messages.
# A file's tests share fixtures and compiled kernels, so they stay on one worker.
WORKERS = auto
PYTEST = cd test && python -m pytest -q -n $(WORKERS) --dist loadfile $(PYTEST_ARGS)

.PHONY: help setup demo test lint test-numpy test-numba test-oldest test-kilted config clean

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 14

setup: ## Build the package, with a sourced ROS 2 or else its wheels
	@$(call enter) && echo "To use it in this shell: source $$activation"

demo: ## Run every node on a simulated scene, and save a picture in out/
	@$(call enter) && python scripts/demo.py

# `make test` runs these once only: tests that no kernel affects, and long runs of the kernels.
WITHOUT_NUMBA = offline/recordings offline/calibration offline/test_files.py offline/test_report.py \
	plotting cli/test_inspect.py cli/test_limits.py cli/test_signals.py \
	test_guides.py test_install.py test_released.py
WITH_NUMBA = cli/test_reproduce.py offline/tuning scenarios estimators/sources \
	estimators/bearing estimators/localization estimators/position \
	$(addprefix estimators/orientation/test_,honesty.py raw.py vehicles.py)

# Side by side on half the cores each, since every numba worker compiles the same kernels.
test: ## Lint, types and all tests, most of them both on numpy alone and with numba
	@$(call enter,--tests) && echo 'Running the tests, which takes some minutes.'
	@half=$$(($$(nproc 2>/dev/null || echo 2) / 2)) && \
	$(MAKE) -s -k -j2 $(if $(filter output-sync,$(.FEATURES)),-O) test-numpy lint test-numba \
		WORKERS=$$((half > 1 ? half : 0)) NUMBA_SKIPS='$(WITHOUT_NUMBA)' NUMPY_SKIPS='$(WITH_NUMBA)'

lint: ## ruff and mypy
	@$(call enter,--tests) && set -x && ruff check && ruff format --check && mypy

test-numpy: ## All tests, on numpy alone
	@$(call enter,--tests) && export DIRECTIONAL_FILTERS_NUMBA=0 && \
	$(PYTEST) $(addprefix --ignore=,$(NUMPY_SKIPS))

# Optimising less shortens the compilation. That code is kept out of the user's cache.
test-numba: ## All tests with numba, less the live ones that it cannot affect
	@$(call enter,--tests) && python -c 'import numba' && export DIRECTIONAL_FILTERS_NUMBA=1 \
	NUMBA_OPT=1 NUMBA_LOOP_VECTORIZE=0 NUMBA_CACHE_DIR="$$VIRTUAL_ENV/numba" && \
	$(PYTEST) -m 'not ros or numerical' $(addprefix --ignore=,$(NUMBA_SKIPS))

test-oldest: ## The tests that need no ROS, on Python 3.10 with numpy 1.21 and scipy 1.8
	@$(call enter,oldest) && $(PYTEST) -m 'not ros'

test-kilted: ## The node tests on the ROS 2 Kilted wheels
	@$(call enter,kilted --tests) && export DIRECTIONAL_FILTERS_NUMBA=0 && $(PYTEST) -m ros

config: ## Write config/*_filter.yaml and docs/parameters.md from the parameter tables
	@$(call enter) && python scripts/write_config.py && python scripts/write_reference.py

clean: ## Remove the environments and all that was built
	rm -rf .venv-* build install log out
