# Each target makes its own virtual environment, so only Python and make are needed.
# Lint also needs npm, to check the page's JavaScript.
PYTHON ?= python3
PYTEST_ARGS ?=

.PHONY: demo serve test lint doc

demo: .venv-demo/ready
	.venv-demo/bin/mne-spikes demo --overwrite

serve: .venv-serve/ready
	.venv-serve/bin/mne-spikes serve spikes-uploads

test: .venv-test/ready
	OMP_NUM_THREADS=1 .venv-test/bin/python -m pytest -n auto --dist loadfile $(PYTEST_ARGS)

lint: .venv-lint/ready node_modules/ready
	.venv-lint/bin/ruff check .
	.venv-lint/bin/ruff format --check .
	.venv-lint/bin/mypy
	.venv-lint/bin/lint-imports --no-cache
	npm run --silent lint

doc: .venv-doc/ready
	.venv-doc/bin/python -m sphinx -W --keep-going -q -b html doc doc/_build/html

node_modules/ready: package-lock.json
	npm ci --silent
	touch $@

.venv-serve/ready: EXTRAS = [web,micromed]
.venv-doc/ready: EXTRAS = [doc]
.venv-test/ready: EXTRAS = [test]
.venv-lint/ready: EXTRAS = [lint]
.venv-%/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --editable ".$(EXTRAS)"
	touch $@
