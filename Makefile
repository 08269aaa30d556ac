PYTHON ?= python3.11
BIN := .venv/bin
PARTS := flows reliability sql transforms

.PHONY: demo test lint docs

demo: .venv/installed
	$(BIN)/fleetrel demo

test: .venv/installed
	$(BIN)/pytest -n 2 --dist loadgroup

# mypy and import-linter cannot follow the package's folder mapping, so they read it through links.
lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf .typecheck/fleetrel && mkdir -p .typecheck/fleetrel
	for part in fleetrel/* $(PARTS); do ln -s "../../$$part" .typecheck/fleetrel/; done
	cd .typecheck && ../$(BIN)/mypy --config-file ../pyproject.toml -p fleetrel
	cd .typecheck && ../$(BIN)/lint-imports ../pyproject.toml --no-cache

docs: .venv/installed
	$(BIN)/python docs/generate.py

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev,dask]'
	touch $@
