# In an activated conda environment that has rpy2, its own Python; else that of .venv.
CONDA := $(if $(CONDA_PREFIX),$(wildcard $(CONDA_PREFIX)/conda-meta/rpy2-*.json))
PYTHON := $(if $(CONDA),$(CONDA_PREFIX),.venv)/bin/python
QUICK := $(patsubst %,tests/%.py,test_layout test_docstrings test_call_r \
  vine/test_model vine/test_scenarios distances/test_kl distances/test_two_levels \
  distances/test_ranking fitting/test_fit files/test_model_files tables/test_tables \
  goodness/test_check uncertainty/test_percentiles)

.PHONY: run test quick quick-tests lint docs test-debian paper bench studies setup-run setup-test

run: setup-run
	@$(PYTHON) scripts/run.py

# Many tests start a Python of their own, which need not compile the package again.
# A file's tests stay with one worker, so that they share its fixtures.
test: lint
	@$(PYTHON) -m compileall -q rvinekl
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -m pytest -q -n 2 --dist loadfile

# The linters beside the tests of the model, its files, the distances and the fit.
quick:
	@$(MAKE) --no-print-directory -j 2 --output-sync lint quick-tests

quick-tests: setup-test
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -m pytest -q $(QUICK)

lint: setup-test
	@bash scripts/lint.sh $(PYTHON)

# The site, in build/site. A warning fails the build.
docs: setup-test
	rm -rf docs/generated
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -m sphinx -q -E -W --keep-going docs build/site

# `make run` and `make test` in a fresh root; as root, with RELEASE=trixie or another.
test-debian:
	bash scripts/fresh-debian.sh $(RELEASE)

# The paper's figures beside ours.
paper: setup-run
	@$(PYTHON) -m benchmarks.paper

# Speed and memory, each beside its baseline.
bench: setup-test
	@$(PYTHON) -m benchmarks.speed
	@$(PYTHON) -m benchmarks.any_order speed
	@$(PYTHON) -m benchmarks.separate_fits peer release strays
	@$(PYTHON) -m benchmarks.matrix speed
	@$(PYTHON) -m benchmarks.t_copula real speed
	@$(PYTHON) -m benchmarks.fitting
	@$(PYTHON) -m benchmarks.release
	@$(PYTHON) -m benchmarks.choice speed
	@$(PYTHON) -m benchmarks.reading
	@$(PYTHON) -m benchmarks.changes speed
	@$(PYTHON) -m benchmarks.sharpness speed
	@$(PYTHON) -m benchmarks.events speed
	@$(PYTHON) -m benchmarks.conditions quantiles rare
	@$(PYTHON) -m benchmarks.simplifying speed
	@$(PYTHON) -m benchmarks.intervals speed
	@$(PYTHON) -m benchmarks.goodness speed
	@$(PYTHON) -m benchmarks.scale

# Accuracy: error bars, rankings, the tests' level and power, and the verdicts.
studies: setup-test
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -m pytest -q -n 2 -m study
	@$(PYTHON) -m benchmarks.coverage
	@$(PYTHON) -m benchmarks.any_order accuracy
	@$(PYTHON) -m benchmarks.separate_fits coverage
	@$(PYTHON) -m benchmarks.matrix flags coverage noise
	@$(PYTHON) -m benchmarks.sharpness
	@$(PYTHON) -m benchmarks.changed_variables
	@$(PYTHON) -m benchmarks.stale
	@$(PYTHON) -m benchmarks.t_copula recommended
	@$(PYTHON) -m benchmarks.count
	@$(PYTHON) -m benchmarks.gaussian_study
	@$(PYTHON) -m benchmarks.bootstrap_level
	@$(PYTHON) -m benchmarks.pooled
	@$(PYTHON) -m benchmarks.spikes
	@$(PYTHON) -m benchmarks.choice verdicts
	@$(PYTHON) -m benchmarks.tails
	@$(PYTHON) -m benchmarks.goodness level power
	@$(PYTHON) -m benchmarks.intervals coverage
	@$(PYTHON) -m benchmarks.intervals margins
	@$(PYTHON) -m benchmarks.intervals noise
	@$(PYTHON) -m benchmarks.intervals strong
	@$(PYTHON) -m benchmarks.ties
	@$(PYTHON) -m benchmarks.changes
	@$(PYTHON) -m benchmarks.events
	@$(PYTHON) -m benchmarks.conditions coverage
	@$(PYTHON) -m benchmarks.simplifying
	@$(PYTHON) -m benchmarks.soak

setup-run setup-test: setup-%:
	@bash scripts/setup.sh $* $(if $(CONDA),conda)
