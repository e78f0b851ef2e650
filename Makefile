VENV := $(or $(CHLORDECK_VENV),.venv)
PYTHON := "$(VENV)/bin/python"
STAGES := common physics inputs meshes solvers sampling analysis

.PHONY: test test-slow lint setup benchmark accuracy install-check oldest-check hosts-check manual-check container-check

test: lint
	$(PYTHON) -m pytest -q -n 2 -m "not slow"

test-slow: setup
	$(PYTHON) -m pytest -q -n 2 -m slow

# mypy needs the stages in one folder, as they are once installed.
lint: setup
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	rm -rf build/typing && mkdir -p build/typing
	cp -RL app build/typing/chlordeck && cp -R $(STAGES) build/typing/chlordeck
	MYPYPATH=build/typing $(PYTHON) -m mypy -p chlordeck

setup:
	@CHLORDECK_DEV=1 ./chlordeck --version

benchmark: setup
	$(PYTHON) benchmarks/speed.py
	$(PYTHON) benchmarks/commands.py
	$(PYTHON) benchmarks/assessing.py
	$(PYTHON) benchmarks/page.py
	$(PYTHON) benchmarks/rare.py

accuracy: setup
	$(PYTHON) benchmarks/accuracy.py

install-check: setup
	PYTHON=$(PYTHON) bash tests/install-check.sh

oldest-check:
	bash tests/oldest-check.sh

container-check:
	bash tests/container-check.sh

manual-check: setup
	$(PYTHON) tests/manual_check.py $(DATA)

hosts-check: setup
	MPIRUN="$(abspath $(VENV))/bin/mpirun" $(PYTHON) tests/hosts_check.py "$(CURDIR)/tests/three-hosts.sh"
