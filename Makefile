PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

# Python compiles just the modules that are used, in less time than pip would take over them all.
unexport PYTHONDONTWRITEBYTECODE

# What `make quick` runs. Name other tests to run those: make quick TESTS=tests/unit/tabular
TESTS := tests/cases/test_worked.py $(addprefix tests/unit/,actuarial funding plan projection valuation)

.PHONY: demo test quick lint pytest docs benchmark validation reference examples clean

demo: $(VENV)/installed
	$(BIN)/forecast compare $(patsubst %,scenarios/schnitzer/%.toml,closed constant growing)

# Side by side, since the linters and Sphinx use one core, and so do the tests as they start and end.
test: $(VENV)/installed-dev
	$(MAKE) --jobs=2 pytest lint docs

quick: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/pytest --quiet --exitfirst --failed-first $(TESTS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

pytest: $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadgroup

# From scratch each time, since Sphinx does not repeat the warnings of a page that it has cached.
docs: $(VENV)/installed-dev
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/docs/doctrees . build/docs/html
	@echo The manual is at build/docs/html/index.html

benchmark: $(VENV)/installed
	$(BIN)/python benchmarks/run.py $(PARTS)

validation: $(VENV)/installed
	$(BIN)/python -m docs.generate.validation_page

reference: $(VENV)/installed
	$(BIN)/python -m docs.generate.reference_page

examples: $(VENV)/installed-dev
	$(BIN)/python -m docs.generate.readme_examples

clean:
	rm -rf $(VENV) .coverage .import_linter_cache .mypy_cache .pytest_cache .ruff_cache build dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name it, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	@touch $@ $(VENV)/installed
