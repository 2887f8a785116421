PYTHON ?= python3
VENV := .venv
RUN := $(VENV)/bin/python
INSTALL := $(RUN) -m pip install --quiet --disable-pip-version-check

.PHONY: demo test bench clean

demo: $(VENV)/.built
	@$(RUN) -m desq._example

test: $(VENV)/.extra-test
	$(RUN) -m pytest $(ARGS)

bench: $(VENV)/.extra-bench
	$(RUN) -m bench $(ARGS)

clean:
	rm -rf $(VENV) build dist *.egg-info desq/_kernels/*/*.so

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10) and "desq needs Python 3.10 or later; name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.built: setup.py pyproject.toml $(wildcard csrc/desq/_kernels/*/*) | $(VENV)/.created
	@echo "Compiling desq's kernels, which takes a minute or two."
	$(INSTALL) --editable .
	@touch $@

# pip finds desq installed, so this adds the extra's packages without compiling again.
$(VENV)/.extra-%: $(VENV)/.built
	$(INSTALL) 'desq[$*]'
	@touch $@
