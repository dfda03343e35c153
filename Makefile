# `make demo`, `make test` and `make lint` each set up all that they need.

PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
FOLDERS := runtime trainer compiler evaluation recorder firmware_bridge profiles corpus
CYTHON_SOURCES := $(shell find runtime trainer -name '*.pyx' -o -name '*.pxd' -o -name '*.[ch]')
CORE := $(shell find runtime/core tests/library tools/fuzzing/core.c tools/fuzzing/seeded.c -name '*.[ch]')
AGENT := $(shell find firmware_bridge/agent tests/firmware_bridge tools/fuzzing/agent.c tools/benchmark/bridge -name '*.[ch]')
WARNINGS := -std=c11 -Wall -Wextra -pedantic -Werror -O1 -fsyntax-only

.PHONY: demo test benchmarks lint setup neural system-packages test-packages clean

demo: setup
	@PATH="$(BIN):$$PATH" python -m tools.demo demo

test: setup test-packages
	PATH="$(BIN):$$PATH" pytest --numprocesses auto --dist worksteal

benchmarks: neural test-packages
	.venv/bin/python -m pip install --quiet --disable-pip-version-check --editable '.[benchmark]'
	PATH="$(BIN):$$PATH" pytest -m benchmark --capture=no --verbose tests/manual

lint: neural
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/clang-format --dry-run --Werror $(CORE) $(AGENT)
	$(CC) $(WARNINGS) -Iruntime/core -Iruntime/core/include $(filter %.c,$(CORE))
	$(CC) $(WARNINGS) -D_GNU_SOURCE -Ifirmware_bridge/agent $(filter %.c,$(AGENT))
	@# mypy finds a package by its folders, so give it the layout of an installation.
	@mkdir -p build/typing/rasr
	@for folder in $(FOLDERS); do ln -sfn ../../../$$folder build/typing/rasr/$$folder; done
	MYPYPATH=build/typing .venv/bin/mypy -p rasr -p tools

setup: .venv/built

# Apart, because its usual build for x86-64 Linux brings several GB of CUDA. Tests that train a network skip without it.
neural: setup
	.venv/bin/python -m pip install --quiet --disable-pip-version-check $$(grep -om1 'torch==[0-9.]*' pyproject.toml)

system-packages:
	@tools/install_system_packages.sh "$(PYTHON)"

test-packages: system-packages
	@tools/install_system_packages.sh "$(PYTHON)" --tests

# Installing builds every module. The next rule compares the times again, to leave those alone.
.venv/installed: pyproject.toml setup.py compiler/building/translation.py $(wildcard compiler/building/include/*) | system-packages
	test -x .venv/bin/pip || "$(PYTHON)" -m venv .venv
	rm -rf build/release
	@echo "Installing rasr in .venv and compiling its runtime. This is done once."
	.venv/bin/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/built

.venv/built: $(CYTHON_SOURCES) | .venv/installed
	@test -z "$$(find $^ -newer $@ 2>&1)" || .venv/bin/python setup.py --quiet build_ext --inplace
	@touch $@

clean:
	rm -rf .venv build demo dist *.egg-info
	find $(FOLDERS) -name '*.so' -delete
