# Each target makes its own virtual environment, so only Python and make are needed.
PYTHON ?= python3
PYTEST_ARGS ?=

.PHONY: demo test lint

demo: .venv-demo/ready
	.venv-demo/bin/mne-spikes demo --overwrite

test: .venv-test/ready
	.venv-test/bin/python -m pytest $(PYTEST_ARGS)

lint: .venv-lint/ready
	.venv-lint/bin/ruff check .
	.venv-lint/bin/ruff format --check .
	.venv-lint/bin/mypy

.venv-test/ready: EXTRAS = [test]
.venv-lint/ready: EXTRAS = [lint]
.venv-%/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --editable ".$(EXTRAS)"
	touch $@
