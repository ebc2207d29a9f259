PYTHON ?= python3
BIN := .venv/bin
PORT ?= 5006
# Modules are compiled as they are first imported, which is much quicker than pip compiling all.
unexport PYTHONDONTWRITEBYTECODE
# glibc then keeps freed memory, in huge pages. Fetching it again takes a tenth of the tests' time.
MALLOC := hugetlb=1 mmap_threshold=33554432 trim_threshold=268435456 top_pad=16777216
install check test: export GLIBC_TUNABLES := $(shell printf 'glibc.malloc.%s:' $(MALLOC))

.PHONY: install serve notebook notebooks pictures check test lint docs bench

install: .venv/installed

.venv/installed: pyproject.toml unzip_core/_version.py
	$(PYTHON) -m venv .venv
	@# uv is several times quicker, but does not know a mirror that only pip was told of.
	$(BIN)/python -m pip install --quiet uv \
		&& $(BIN)/uv pip install --quiet --python $(BIN)/python --editable ".[dev]" \
		|| $(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	@echo "Compiling the kernels, once."
	printf '%s\n' 'warm_up_sampled()' 'warm_up(); warm_up_pulls(); import dashboard' | \
		xargs -P 2 -I STEPS $(BIN)/python -c "from unzip_core._warm_up import *; STEPS"
	touch $@

serve: install
	$(BIN)/panel serve dashboard/app.py --address 127.0.0.1 --port $(PORT) \
		--allow-websocket-origin localhost:$(PORT) --allow-websocket-origin 127.0.0.1:$(PORT)

notebook: install
	$(BIN)/jupyter lab notebooks/quick_start.ipynb

# Renews the stored results and pictures: of all, or of some with ONLY="quick_start paper".
notebooks: install
	$(BIN)/python -m docs.renew_notebooks $(ONLY)

# Draws the tutorials' pictures: all, or those of some pages with ONLY="lab blockages".
pictures: install
	$(BIN)/python -m docs.draw_pictures $(ONLY)

check: lint
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow and not browser"

# A third worker fills the time that browser tests spend waiting.
test: install
	$(BIN)/pytest --numprocesses 3 --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs

bench: install
	$(BIN)/python -m benchmarks.study_against_walk
	$(BIN)/python -m benchmarks.bandwidth
	$(BIN)/python -m benchmarks.noise
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.forecast
	$(BIN)/python -m benchmarks.planner
	$(BIN)/python -m benchmarks.pulling $(PULL_FILES)
	$(BIN)/python -m benchmarks.sites
	$(BIN)/python -m benchmarks.hairpins $(HAIRPIN_FILES)
	$(BIN)/python -m benchmarks.ruptures $(RIP_FILES)
	$(BIN)/python -m benchmarks.hopping
	$(BIN)/python -m benchmarks.blockages $(BLOCKAGE_FOLDER)
	$(BIN)/python -m benchmarks.blockage_read $(BLOCKAGE_FOLDER)
	$(BIN)/python -m benchmarks.page
	$(BIN)/python -m benchmarks.server
