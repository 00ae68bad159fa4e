PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# In compat mode, a script beside the clone does not mistake the clone's folder for the package.
EDITABLE := --quiet --config-settings editable_mode=compat --editable

.PHONY: demo docs test test-lowest test-h5ad lint bench clean

demo: $(VENV)/.has-core
	@echo; echo "1. Is a rate true? The Berry-Esseen theorem, as written in out/my_claims.py"
	@test -e out/my_claims.py || $(BIN)/theory-checks new out/my_claims.py >/dev/null 2>&1
	@$(BIN)/theory-checks run out/my_claims.py --workers 1 --out out/my_claims
	@echo; echo "2. Which of 30 features differ between two kinds of tumour?"
	@$(BIN)/chaoskit demo --top 3
	@echo; echo "3. Do the paper's theorems hold? This takes a few minutes."
	@$(BIN)/theory-checks run --paper --out out/theory
	@echo "Or test your own table: $(BIN)/chaoskit compare DATA.csv --group COLUMN"
	@echo "The commands are in $(BIN), and 'make docs' builds the manual."

# Warnings are errors. The sources are README.md, docs/ and notebooks/.
docs: $(VENV)/.has-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . out/site
	@echo "Open out/site/index.html"

test: $(VENV)/.has-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses=2 --dist=worksteal

# Every "name>=version" in pyproject.toml becomes "name==version".
test-lowest:
	$(PYTHON) -m venv $(VENV)-lowest
	grep -oE '"[a-z0-9-]+>=[0-9.]+"' pyproject.toml | grep -v setuptools | tr -d '"' | sed 's/>=/==/' > $(VENV)-lowest/pins
	$(VENV)-lowest/bin/python -m pip install --quiet --constraint $(VENV)-lowest/pins --editable ".[test]"
	touch $(VENV)-lowest/.has-test
	$(MAKE) test VENV=$(VENV)-lowest

test-h5ad:
	$(PYTHON) -m venv $(VENV)-h5ad
	$(VENV)-h5ad/bin/python -m pip install $(EDITABLE) ".[test,h5ad]"
	$(VENV)-h5ad/bin/python -m pytest tests/test_chaoskit/cli -k h5ad

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.has-bench
	$(BIN)/python -m pip install --quiet --no-deps frouros
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.chaos
	$(BIN)/python -m benchmarks.sampling
	$(BIN)/python -m benchmarks.examine
	$(BIN)/python -m benchmarks.higher_orders statistics sampler
	$(BIN)/python -m benchmarks.options
	$(BIN)/python -m benchmarks.bootstrap_t
	$(BIN)/python -m benchmarks.cliffs
	$(BIN)/python -m benchmarks.associate speed

clean:
	rm -rf $(VENV) $(VENV)-lowest $(VENV)-h5ad build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install $(EDITABLE) .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install $(EDITABLE) ".[$*]"
	touch $@
