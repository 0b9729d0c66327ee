PYTHON ?= python3
# The lowest versions of the libraries have wheels for Python 3.11 and 3.12.
OLDEST_PYTHON ?= $(PYTHON)
VENV ?= .venv
BIN := $(VENV)/bin
BYTECODE ?= --compile-bytecode
# uv installs in seconds. It is told to trust the system's certificates, as pip does.
INSTALL = $(BIN)/uv pip install --quiet --native-tls $(BYTECODE)

.PHONY: run test lint docs test-install test-lowest test-arm
.PHONY: bench bench-ucr bench-classifier bench-once

run: $(VENV)/.run
	$(BIN)/fastwave run $(ARGS)

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npx --yes @biomejs/biome@2.6.9 ci --error-on-warnings

docs: $(VENV)/.docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

test-install: $(VENV)/.dev
	bash .ci/installed $(BIN)

# Every kernel compiles anew here, so this also checks bounds and, on x86-64, uses AVX2 alone.
# Optimising less saves an eighth of the compiling.
AVX2 = $(if $(filter x86_64,$(shell uname -m)),NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=+avx2$(COMMA)+fma)
COMMA := ,
test-lowest: $(BIN)/uv
	$(OLDEST_PYTHON) -m venv --clear $(VENV)/lowest
	$(INSTALL) --python $(VENV)/lowest --resolution lowest-direct -e '.[dev,dask,thundersvm,vendors]'
	NUMBA_BOUNDSCHECK=1 NUMBA_OPT=1 $(AVX2) \
		$(VENV)/lowest/bin/pytest -q -n auto --maxprocesses 4 $(ARGS)

# ARM_PYTHON is an interpreter for 64-bit ARM with the dependencies, pytest and scikit-image. It may
# be emulated, so the tests are few.
ARM_TESTS = $(patsubst %,tests/dropin/test_%.py,exact zeros trees) tests/jit/test_small_fit.py
test-arm:
	$(if $(ARM_PYTHON),,$(error Name the interpreter: make test-arm ARM_PYTHON=/path/to/python))
	$(ARM_PYTHON) -c 'import platform, sys; m = platform.machine(); \
	sys.exit(m.lower() not in ("aarch64", "arm64") and f"ARM_PYTHON runs on {m}, not on ARM.")'
	$(ARM_PYTHON) -m pytest -q $(ARM_TESTS) $(ARGS)

bench: $(VENV)/.bench
	$(BIN)/python -m bench $(ARGS)

bench-ucr bench-classifier: $(BIN)/uv
	$(PYTHON) -m venv $(VENV)/ucr
	$(INSTALL) --python $(VENV)/ucr -e '.[ucr]'
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(VENV)/ucr/bin/python -m $(subst -,.,$@) $(ARGS)

bench-once: $(VENV)/.bench
	$(BIN)/pytest -q bench --benchmark-disable

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check uv

$(VENV)/.run: EXTRAS =
$(VENV)/.dev: EXTRAS = [dev,dask,thundersvm,vendors]
$(VENV)/.bench: EXTRAS = [dev,bench,thundersvm]
$(VENV)/.docs: EXTRAS = [docs]
$(VENV)/.run $(VENV)/.dev $(VENV)/.bench $(VENV)/.docs: pyproject.toml | $(BIN)/uv
	$(INSTALL) --python $(VENV) -e '.$(EXTRAS)'
	touch $@
