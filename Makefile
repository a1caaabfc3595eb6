PYTHON ?= python3
BIN := .venv/bin
UV ?= $(shell command -v uv)
LAST_RELEASE := 39804f5

# $(call install,ENVIRONMENT,ARGUMENTS). uv is several times faster than pip, but does not read pip's settings, so it
# can fail behind a mirror. Then pip takes over. `make UV=` uses pip from the start.
install = $(if $(UV),"$(UV)" pip install --compile-bytecode --python $(1)/bin/python $(2) ||) \
	$(1)/bin/python -m pip install --disable-pip-version-check $(2)

.PHONY: demo test test-all test-lowest lint docs reference pictures peers release

demo: .venv/ready
	$(BIN)/longwind demo

# The tests already run one process on each core, so threads of the numerical libraries would only compete.
test test-all test-lowest: export OMP_NUM_THREADS = 1

test: .venv/ready-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m "not slow"

test-all: .venv/ready-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

# With the oldest version of each dependency that pyproject.toml allows.
test-lowest: | $(BIN)/python
	$(call install,.venv,--quiet uv)
	$(BIN)/uv venv --quiet --seed --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip compile --quiet pyproject.toml --extra dask --extra s3 --extra grib --extra earthdata \
		--extra sftp --extra postgres --python .venv-lowest --resolution lowest-direct --no-header --no-annotate > .venv-lowest/lowest.txt
	$(BIN)/uv pip install --quiet --python .venv-lowest -r .venv-lowest/lowest.txt -e ".[dev]"
	.venv-lowest/bin/pytest -n auto --maxprocesses 4 --dist loadfile -m "not slow"

lint: .venv/ready-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a searchable site that opens from disk. A broken link, anchor or picture fails the build.
docs: .venv/ready-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "Open build/docs/index.html"

# Run this after changing a public docstring or signature, and commit docs/reference/.
reference: .venv/ready-dev
	$(BIN)/python -m scripts.make_reference

# Retakes the pictures of the report and the portfolio in the manual and the README. It needs Chromium.
pictures: .venv/ready-dev
	$(BIN)/python -m scripts.take_pictures

# Each peer has its own environment, because brightwind and OpenOA need pandas 2.
peers: .venv/ready
	$(PYTHON) -m venv .venv-brightwind
	$(call install,.venv-brightwind,brightwind==2.7.0 "pandas<3" pyarrow)
	$(PYTHON) -m venv .venv-windkit
	$(call install,.venv-windkit,windkit==2.2.0 pyarrow scikit-learn)
	$(PYTHON) -m venv .venv-openoa
	$(call install,.venv-openoa,openoa==3.2 pyarrow)

# The last release in an environment of its own, for `python -m benchmarks.speed_release`.
release:
	$(PYTHON) -m venv --clear .venv-release
	git archive --prefix=source/ $(LAST_RELEASE) | tar -x -C .venv-release
	$(call install,.venv-release,-c .venv-release/source/constraints.txt .venv-release/source)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/ready: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Longwind into .venv. The first time, pip takes a few minutes and uv under one."
	@$(call install,.venv,-c constraints.txt -e .)
	@touch $@

.venv/ready-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Longwind and its test tools into .venv"
	@$(call install,.venv,-c constraints.txt -e ".[dev]")
	@touch $@ .venv/ready
