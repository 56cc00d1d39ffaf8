# Every target sets up its own virtual environment; only Python 3.11+ and make are needed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: install validate test lint typecheck format clean

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

validate: $(READY)
	$(BIN)/thinwall validate --out results/validate

test: $(READY)
	$(BIN)/pytest -q

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow the folder mapping of pyproject.toml, so it reads a copy in installed form.
typecheck: $(READY)
	tree=$$(mktemp -d) && cp -R app $$tree/thinwall && cp -R model sim analytic compare $$tree/thinwall \
	  && MYPYPATH=$$tree $(BIN)/mypy --package thinwall; status=$$?; rm -rf $$tree; exit $$status

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

clean:
	rm -rf $(VENV) build dist *.egg-info
