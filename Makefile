PYTHON ?= python3
VENV := .venv
RUN := $(VENV)/bin/python
INSTALL := $(RUN) -m pip install --quiet --disable-pip-version-check
# A file's tests share a process, and with it their fixtures, such as Spark's session.
IN_PARALLEL := --numprocesses auto --maxprocesses 4 --dist loadfile

OLDEST_PYTHON ?= 3.10
FLOORS := build/floors
UV := $(VENV)/bin/uv
INSTALL_LOWEST := $(UV) pip install --quiet --python $(FLOORS) --resolution lowest-direct

.PHONY: demo test test-floors bench clean

demo: $(VENV)/.built
	@$(RUN) -m desq._example

test: $(VENV)/.extra-test
	$(RUN) -m pytest $(IN_PARALLEL) $(ARGS)

# The tests on the oldest Python, with the lowest version of everything that pyproject.toml names.
test-floors: $(VENV)/.uv
	$(UV) venv --quiet --clear --python $(OLDEST_PYTHON) $(FLOORS)
	$(INSTALL_LOWEST) --requirements pyproject.toml --extra test --extra spark
	$(INSTALL_LOWEST) --no-build-isolation --no-deps --editable .
	$(FLOORS)/bin/python -m pytest $(IN_PARALLEL) $(ARGS)

bench: $(VENV)/.extra-bench
	$(RUN) -m bench $(ARGS)

clean:
	rm -rf $(VENV) build dist *.egg-info $(shell find desq -name "*.so")

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10) and "desq needs Python 3.10 or later; name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.uv: | $(VENV)/.created
	$(INSTALL) uv
	@touch $@

$(VENV)/.built: setup.py pyproject.toml $(shell find csrc -type f) | $(VENV)/.created
	@echo "Compiling desq's kernels, which takes a minute or two."
	$(INSTALL) --editable .
	@touch $@

# pip finds desq installed, so this adds the extra's packages without compiling again.
$(VENV)/.extra-%: $(VENV)/.built
	$(INSTALL) 'desq[$*]'
	@touch $@
