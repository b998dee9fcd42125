# Options: PROFILE=quick  CHAPTER=table1  SEED=1  PARAMS="SEEDS=4"  PYTHON=python3.12
PYTHON ?= python3
PY := .venv/bin/python
READY := .venv/.ready

# A misspelt option would otherwise start a long build with the defaults.
KNOWN := PROFILE CHAPTER SEED PARAMS PYTHON BOOK_REPOSITORY_URL BOOK_REPOSITORY_BRANCH CHROMIUM
GIVEN := $(foreach name,$(.VARIABLES),$(if $(filter command line,$(origin $(name))),$(name)))
ifneq ($(filter-out $(KNOWN),$(GIVEN)),)
$(error Unknown option $(filter-out $(KNOWN),$(GIVEN)). Known: $(KNOWN))
endif
OPTIONS := $(if $(PROFILE),--profile $(PROFILE)) $(if $(CHAPTER),--chapter $(CHAPTER)) \
	$(if $(SEED),--seed $(SEED)) $(foreach pair,$(PARAMS),'$(pair)')

.PHONY: book pdf verify reference lab lint test test-browser bench clean

book: $(READY)
	$(PY) -m book build $(OPTIONS)

pdf verify reference: $(READY)
	$(PY) -m book $@ $(OPTIONS)

lab: $(READY)
	$(PY) -m jupyterlab notebooks

lint: $(READY)
	$(PY) -m ruff check
	$(PY) -m ruff format --check
	$(PY) -m mypy

# The quick book goes to a folder of its own, so that testing never replaces a full book.
test: lint
	$(PY) -m book build --profile quick --out _build/test
	OMP_NUM_THREADS=1 $(PY) -m pytest -n 2

# Opens the book in _build/html; with none there, the quick one.
test-browser: $(READY)
	test -d _build/html || $(PY) -m book build --profile quick --out _build/test
	$(PY) -m pytest -m browser -n 2

bench: $(READY)
	OMP_NUM_THREADS=1 $(PY) benchmarks/speed.py

clean:
	rm -rf _build .vcl-cache notebooks/.vcl-cache

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv --clear .venv
	$(PY) -m pip install --quiet -r requirements.txt
	touch $@
