# In an activated conda environment that has rpy2, its own Python; else that of .venv.
CONDA := $(if $(CONDA_PREFIX),$(wildcard $(CONDA_PREFIX)/conda-meta/rpy2-*.json))
PYTHON := $(if $(CONDA),$(CONDA_PREFIX),.venv)/bin/python
QUICK := $(patsubst %,tests/%.py,test_layout test_docstrings test_call_r \
  vine/test_model vine/test_scenarios distances/test_kl distances/test_two_levels \
  distances/test_ranking fitting/test_fit files/test_model_files tables/test_tables \
  goodness/test_check uncertainty/test_percentiles)

# Modules of benchmarks/, each with the parts to run after its commas.
BENCH := speed any_order,speed separate_fits,peer,release,strays matrix,speed \
  t_copula,real,speed fitting release choice,speed reading changes,speed \
  sharpness,speed events,speed conditions,quantiles,rare simplifying,speed \
  intervals,speed goodness,speed scale
STUDIES := coverage any_order,accuracy separate_fits,coverage \
  matrix,flags,coverage,noise sharpness changed_variables stale \
  t_copula,recommended count gaussian_study bootstrap_level pooled spikes \
  choice,verdicts tails goodness,level,power intervals,coverage \
  intervals,margins intervals,noise intervals,strong ties changes events \
  conditions,coverage simplifying soak
# All of them run, and the status is 1 if any missed a target.
measure = status=0; for job in $(1); do \
  $(PYTHON) -m benchmarks.$$(echo $$job | tr , ' ') || status=1; done; exit $$status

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
	@$(call measure,$(BENCH))

# Accuracy: error bars, rankings, the tests' level and power, and the verdicts.
studies: setup-test
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -m pytest -q -n 2 -m study
	@$(call measure,$(STUDIES))

setup-run setup-test: setup-%:
	@bash scripts/setup.sh $* $(if $(CONDA),conda)
