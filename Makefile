PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

# Python compiles just the modules that are used, in less time than pip would take over them all.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint pytest benchmark validation reference examples clean

demo: $(VENV)/installed
	$(BIN)/forecast compare $(patsubst %,scenarios/schnitzer/%.toml,closed constant growing)

# Side by side, since the linters use one core, and so do the tests as they start and end.
test: $(VENV)/installed-dev
	$(MAKE) --jobs=2 lint pytest

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

pytest: $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadgroup

benchmark: $(VENV)/installed
	$(BIN)/python benchmarks/run.py $(PARTS)

validation: $(VENV)/installed
	$(BIN)/python -m docs.generate.validation_page

reference: $(VENV)/installed
	$(BIN)/python -m docs.generate.reference_page

examples: $(VENV)/installed-dev
	$(BIN)/python -m docs.generate.readme_examples

clean:
	rm -rf $(VENV) .mypy_cache .pytest_cache .ruff_cache dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name it, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	@touch $@ $(VENV)/installed
