PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
CATALOGUES := fairmatch/reports/translations
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: run install kernels test test-slow test-windows platforms lint translations bench scale oldest

run: .venv/.run
	$(BIN)/fairmatch experiment=cost hydra/launcher=joblib

install: .venv/.dev

kernels: install
	$(BIN)/python -m tests.compile_kernels

test: install
	$(PYTEST) -m "not slow"

test-slow: install
	$(PYTEST) -m slow

test-windows: install .venv/.platforms
	tests/windows/prepare.sh .venv/windows
	FAIRMATCH_WINDOWS=.venv/windows $(BIN)/pytest tests/windows

platforms: .venv/.platforms
	$(BIN)/python -m tests.check_platforms

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Brings each catalogue up to date with the sentences in the code. NEW=it also begins one.
translations: install
	$(BIN)/pybabel -q extract -F pyproject.toml --no-default-keywords -k Sentence -k Counted:1,2 \
		--project fairmatch --no-location --sort-output -o .venv/sentences.pot fairmatch
	$(if $(NEW),$(BIN)/pybabel -q init -i .venv/sentences.pot -l $(NEW) -o $(CATALOGUES)/$(NEW).po)
	for po in $(CATALOGUES)/*.po; do \
		$(BIN)/pybabel -q update -i .venv/sentences.pot -l $$(basename $$po .po) -o $$po \
			--width 100 --ignore-obsolete --ignore-pot-creation-date --no-fuzzy-matching; \
	done

bench: install .venv/.bench .venv/fairpyx
	$(BIN)/python -m experiments.benchmarks

scale: install
	$(BIN)/python -m experiments.benchmarks.scale

# Tests the lower bounds of pyproject.toml, with the newest of all that they leave open.
oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	sed -n '/^dependencies/,/^bench/ s/^    "\([^"]*\)>=\([^,"]*\).*/\1==\2/p' pyproject.toml \
		> .venv-oldest/bounds.txt
	.venv-oldest/bin/pip install --quiet --constraint .venv-oldest/bounds.txt --editable '.[dev]'
	.venv-oldest/bin/pytest --numprocesses auto --maxprocesses 4

# The pip that comes with Python 3.11 is much slower to resolve the dependencies than a newer one.
$(BIN)/python:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("fairmatch needs Python 3.11 to 3.14; name one with make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --upgrade pip

# This peer needs NumPy 1, and so an environment of its own. Where that fails, it is left out.
.venv/fairpyx: | $(BIN)/python
	$(PYTHON) -m venv $@
	$@/bin/pip install --quiet fairpyx==0.1 || rm -r $@

# One stamp for the product alone, and one for each extra of pyproject.toml.
.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	touch $@
