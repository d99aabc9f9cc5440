PYTHON ?= python3

.PHONY: demo test lint bench

demo: .venv/demo/installed
	.venv/demo/bin/calibkit demo --out demo-result

test: .venv/dev/installed
	.venv/dev/bin/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/dev/installed
	.venv/dev/bin/ruff check .
	.venv/dev/bin/ruff format --check .
	.venv/dev/bin/mypy
	.venv/dev/bin/lint-imports --no-cache

bench: .venv/dev/installed
	.venv/dev/bin/python benchmarks/run.py

.venv/dev/installed: EXTRAS = [dev]
.venv/%/installed: pyproject.toml
	$(PYTHON) -m venv .venv/$*
	.venv/$*/bin/python -m pip install --quiet --editable ".$(EXTRAS)"
	touch $@
