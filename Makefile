# Every target sets up its own virtual environment; only Python 3.11+ and make are needed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
DOCS_READY := $(VENV)/.docs-ready
# Without confcutdir, pytest 8.0 imports the root's __init__.py as a module of its own.
PYTEST_FLAGS := -q -n 2 --dist worksteal --confcutdir=tests

.PHONY: install validate test quick test-long lint typecheck format bench calibrate deep checks \
	docs reference tutorials coverage tunnelling notebook samplers fluid thousand-tables \
	test-oldest test-package clean

install: $(READY)

# The checkout is the package. A link of that name lets editors and mypy find it, as pip's import
# hook does not.
$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	mkdir -p $(VENV)/src && ln -sfn "$(CURDIR)" $(VENV)/src/thinwall
	echo "$(abspath $(VENV))/src" > "$$($(BIN)/python -c \
	  'import sysconfig; print(sysconfig.get_path("purelib"))')/thinwall-source.pth"
	touch $@

# Stored boxes would be resumed, and so hide a change to the code. Each target clears its own.
validate: $(READY)
	rm -rf results/validate
	$(BIN)/thinwall validate --out results/validate

test: $(READY)
	$(BIN)/pytest $(PYTEST_FLAGS) -m "not long"

quick: $(READY)
	$(BIN)/pytest $(PYTEST_FLAGS) -m "not long and not slow"

test-long: $(READY)
	$(BIN)/pytest $(PYTEST_FLAGS) -m long

# Compiled code leaves no trace, so the quick tests of the kernels run again without the compiler.
coverage: $(READY)
	rm -rf results/coverage && mkdir -p results/coverage
	$(BIN)/pytest $(PYTEST_FLAGS) -m "not long" --cov --cov-report=
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest $(PYTEST_FLAGS) -m uncompiled --cov --cov-append --cov-report=
	$(BIN)/coverage html --quiet
	$(BIN)/coverage report

$(DOCS_READY): $(READY)
	$(BIN)/python -m pip install --quiet --editable ".[dev,docs]"
	touch $@

docs: $(DOCS_READY)
	$(BIN)/python docs/tools/tutorials.py
	rm -rf results/site results/doctrees
	$(BIN)/sphinx-build --quiet --fail-on-warning --doctree-dir results/doctrees docs results/site

reference: $(READY)
	$(BIN)/python docs/tools/reference.py

tutorials: $(READY)
	$(BIN)/python docs/tools/tutorials.py --write

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

typecheck: $(READY)
	MYPYPATH=$(VENV)/src $(BIN)/mypy --package thinwall

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench: $(READY)
	$(BIN)/python -m pip install --quiet --editable ".[dev,bench]"
	$(BIN)/python benchmarks/run.py

calibrate: $(READY)
	rm -rf results/calibration
	$(BIN)/python checks/calibration.py --out results/calibration

deep: $(READY)
	rm -rf results/deep
	$(BIN)/thinwall validate configs/deep.toml --out results/deep

checks: $(READY)
	$(BIN)/python checks/analytic_errors.py
	$(BIN)/python checks/large_k.py
	THINWALL_CACHE=results/cache $(BIN)/python checks/scan_accuracy.py
	THINWALL_CACHE=results/cache $(BIN)/python checks/tabulated_points.py
	$(BIN)/python checks/flipped_bits.py
	$(BIN)/python checks/shared_numbers.py
	$(BIN)/python checks/memory.py
	$(BIN)/python checks/pair_cutoff.py
	$(BIN)/python checks/early_bubbles.py
	$(BIN)/python checks/small_boxes.py
	$(BIN)/python checks/outside_verdict.py

thousand-tables: $(READY)
	$(BIN)/python checks/thousand_tables.py

tunnelling: $(READY)
	$(BIN)/python -m pip install --quiet cosmoTransitions
	$(BIN)/python checks/tunnelling.py

notebook: $(READY)
	$(BIN)/python -m pip install --quiet nbclient ipykernel
	$(BIN)/python docs/tools/notebook.py

# PTArcade brings many packages, so it gets an environment of its own.
samplers:
	$(PYTHON) -m venv .venv-samplers
	.venv-samplers/bin/python -m pip install --quiet ptarcade==1.1.5 "numpy<2.4" corner emcee \
	  getdist --editable .
	THINWALL_CACHE=results/cache .venv-samplers/bin/python checks/ptarcade_model.py
	THINWALL_CACHE=results/cache .venv-samplers/bin/python checks/pulsar_chain.py
	THINWALL_CACHE=results/cache .venv-samplers/bin/python checks/emcee_recipe.py

# So does PTtools, to which the fluid's efficiency is held.
fluid:
	$(PYTHON) -m venv .venv-fluid
	.venv-fluid/bin/python -m pip install --quiet pttools-gw==0.10.0 --editable .
	.venv-fluid/bin/python checks/fluid_efficiency.py

# The lower bounds of pyproject.toml, taken as exact versions. They need Python 3.11 or 3.12.
test-oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	grep -oE '"[a-z0-9-]+(\[[a-z]+\])?>=[0-9.]+"' pyproject.toml | grep -vE 'setuptools|vegas' \
	  | tr -d '"' | sed 's/>=/==/' > .venv-oldest/pins.txt
	.venv-oldest/bin/python -m pip install --quiet -r .venv-oldest/pins.txt ".[dev]"
	.venv-oldest/bin/pytest $(PYTEST_FLAGS)

# Builds the wheel from the sdist, and validates with it in an empty folder.
test-package: $(READY)
	rm -rf dist && $(BIN)/python -m build
	place=$$(mktemp -d) && $(PYTHON) -m venv $$place/venv \
	  && $$place/venv/bin/python -m pip install --quiet dist/*.whl \
	  && (cd $$place && venv/bin/thinwall examples && venv/bin/thinwall validate configs/default.toml); \
	  status=$$?; rm -rf $$place; exit $$status

clean:
	rm -rf $(VENV) .venv-oldest .venv-samplers .venv-fluid build dist *.egg-info
