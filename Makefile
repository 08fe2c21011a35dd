PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
export PATH := $(BIN):$(PATH)

.PHONY: tables test test-slow test-newest lint docs bench install compiler clean

tables: install
	@"$(BIN)/powell70" tables

test: MARKS = not slow
test-slow: MARKS = slow
test-slow: MORE_TOOLS = firefox
test-slow: $(VENV)/.docs
test test-slow: $(VENV)/.dev
	@sh scripts/require.sh chromium node f2c $(MORE_TOOLS)
	@# The tests start many processes, which would each start BLAS threads.
	OPENBLAS_NUM_THREADS=1 "$(BIN)/pytest" -n auto --dist worksteal -m "$(MARKS)"

# The first of these that can be had. None is the oldest supported, so the run is never a repeat.
NEWEST = 3.15 3.14 3.13
test-newest:
	@python=$$(sh scripts/find-python.sh $(NEWEST)) && "$$python" --version && \
	version=$$("$$python" -c 'import sys; print(sys.implementation.cache_tag)') && \
	$(MAKE) --no-print-directory test PYTHON="$$python" VENV="build/venv-$$version"

lint: $(VENV)/.lint
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	@# The editable install's import hook would hide the source files from the linter.
	MESONPY_EDITABLE_SKIP="$$(printf '%s:' "$(CURDIR)"/build/*)" "$(BIN)/lint-imports" --no-cache --no-logo
	sh scripts/lint-web.sh

docs: $(VENV)/.docs
	"$(BIN)/sphinx-build" --quiet --fail-on-warning --write-all --fresh-env docs build/docs
	@echo "Open build/docs/index.html in a browser."

bench: install
	@$(EDITABLE) ".[bench]"
	"$(BIN)/python" -m benchmarks --perturb 2 --plot docs/images/benchmarks.png

install: $(VENV)/.installed

compiler:
	@sh scripts/require.sh gfortran cc

# With a build folder and lasting build tools, an edit to the Fortran is compiled on import.
EDITABLE = "$(BIN)/pip" install --quiet --no-build-isolation -Csetup-args=-Dfortran=enabled \
	-Cbuild-dir="build/$$("$(BIN)/python" -c 'import sys; print(sys.implementation.cache_tag)')" -e

$(VENV)/.installed: pyproject.toml | compiler
	@sh scripts/make-venv.sh "$(PYTHON)" $(VENV)
	@echo "Building powell70 in $(VENV)"
	@"$(BIN)/pip" install --quiet "meson-python>=0.19" ninja "numpy>=2"
	@$(EDITABLE) ".[plot,explain]"
	@touch $@

$(VENV)/.dev: $(VENV)/.installed
	@$(EDITABLE) ".[dev]"
	@touch $@

$(VENV)/.lint: $(VENV)/.installed
	@$(EDITABLE) ".[lint]"
	@touch $@

$(VENV)/.docs: $(VENV)/.installed
	@$(EDITABLE) ".[docs]"
	@touch $@

clean:
	rm -rf $(VENV) build
