PYTHON ?= python3
BIN := .venv/bin
LUMATWIN := $(BIN)/python -m lumatwin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e
PARTS = $(shell $(BIN)/python -c 'from lumatwin.parts import PARTS; print(*(p.name for p in PARTS))')
EVERYDAY := $(addprefix --ignore tests/,export/fpga hosts/linux hosts/mcu signoff install)

# Hundreds of simulators import the same modules.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test test-fpga test-linux test-mcu test-signoff test-install signoff bench verilog bitstreams fpga-report lint clean

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1\t\2/p' Makefile | expand -t 14

demo: .venv/base ## Run Linux's LP3944 traffic, then a handset with all five chips, on the gateware
	@$(LUMATWIN) export $(PARTS) -o build >/dev/null
	$(LUMATWIN) run examples/lp3944/board.toml examples/lp3944/scenario.py -o build/lp3944
	$(LUMATWIN) run examples/handset/board.toml examples/handset/scenario.py -o build

test: .venv/dev ## Run the tests, on both simulators
	@tools/system-packages
	$(BIN)/python -m pytest -n auto --dist worksteal -m "not slow" $(EVERYDAY)

test-fpga: .venv/fpga ## Build bitstreams, check size and speed, and test the netlists
	@tools/system-packages
	$(BIN)/python -m pytest -n auto --dist worksteal tests/export/fpga

test-mcu: .venv/mcu ## Build firmware from source, and run it on the microcontrollers
	@tools/system-packages --mcu
	$(BIN)/python -m pytest -n auto --dist worksteal tests/hosts/mcu
	PAGES_OF=$@ $(BIN)/python -m pytest tests/docs/test_blocks.py -k can_be_followed

test-linux: .venv/dev ## Build User-Mode Linux, and run its drivers against the board
	@tools/system-packages --linux
	$(BIN)/python -m pytest -n auto --dist worksteal tests/hosts/linux
	PAGES_OF=$@ $(BIN)/python -m pytest tests/docs/test_blocks.py -k can_be_followed

test-signoff: .venv/signoff ## Run the quick parts of the sign-off, and the slow tests
	@tools/system-packages
	$(BIN)/python -m pytest -n auto --dist worksteal tests/signoff
	$(BIN)/python -m pytest -n auto --dist worksteal -m slow $(EVERYDAY)

test-install: .venv/dev ## Install from a wheel and from git into a new environment, and try both
	@tools/system-packages
	$(BIN)/python -m pytest tests/install

signoff: .venv/signoff ## Check the plan, cover, prove, mutate and soak; takes ARGS
	@tools/system-packages
	PYTHONPATH=tools $(BIN)/python -m signoff $(ARGS)

bench: .venv/mcu ## Measure speed and memory against plain cocotb; takes TABLES
	@tools/system-packages --mcu --linux
	$(BIN)/python benchmarks/table.py $(TABLES)

verilog: .venv/base ## Export every chip to build/
	@$(LUMATWIN) export $(PARTS) -o build

bitstreams: .venv/fpga ## Build every chip for the iCEBreaker, in build/
	@for part in $(PARTS); do $(LUMATWIN) bitstream $$part -o build || exit; done

fpga-report: .venv/fpga ## Print the size, the speed and the pin-to-pin delays
	$(BIN)/python tools/fpga_report.py

lint: .venv/mcu ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean: ## Remove all that make made, the virtual environment too
	rm -rf .venv build dist .hypothesis .*_cache
	find . -name __pycache__ -prune -exec rm -rf {} +

.venv/created:
	@$(PYTHON) tools/make_venv.py .venv
	@touch $@

.venv/base: .venv/created pyproject.toml constraints.txt
	$(INSTALL) .
	@touch $@

.venv/dev: .venv/created pyproject.toml constraints.txt
	@tools/system-packages --build
	$(INSTALL) '.[dev]'
	@touch .venv/base $@

.venv/fpga: .venv/dev
	$(INSTALL) '.[fpga]'
	@touch $@

.venv/mcu: .venv/dev
	$(INSTALL) '.[mcu]'
	@touch $@

.venv/signoff: .venv/dev
	$(INSTALL) '.[signoff]'
	@touch $@
