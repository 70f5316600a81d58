# Needs only Python and make: uv is installed into .tools when it is not on the PATH.
PYTHON ?= python3
UV := $(or $(shell command -v uv 2>/dev/null),.tools/bin/uv)
RUN := $(UV) run --no-sync
LOWEST := .venv-lowest

.PHONY: demo test test-slow test-system test-lowest lint bench install

demo: install
	$(RUN) leadline run whiskery

# In file order: the default leaves the long files that have few tests to the end, and one core idle.
test: install
	$(RUN) pytest -n 2 --dist loadfile --no-loadscope-reorder

test-slow: install
	$(RUN) pytest -m slow

test-system: install
	$(RUN) pytest -m system

# In an environment of its own, on the oldest Python, with each dependency at its lower bound.
test-lowest: $(UV)
	$(UV) venv --clear --python 3.11 $(LOWEST)
	$(UV) pip compile --quiet --python $(LOWEST) --resolution lowest-direct --no-deps --all-extras \
		pyproject.toml --output-file $(LOWEST)/bounds.txt
	$(UV) pip install --python $(LOWEST) --constraints $(LOWEST)/bounds.txt --editable . --group dev
	$(UV) run --no-project --python $(LOWEST) python -m pytest -n 2 --dist loadfile $(TESTS)

lint: install
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports

bench: install
	$(RUN) python -m benchmarks

install: $(UV)
	$(UV) sync --frozen

.tools/bin/uv:
	$(PYTHON) -m venv .tools
	.tools/bin/python -m pip install --quiet uv
