# conda env create -f environment.yml; conda activate rvinekl
name: rvinekl
# No `nodefaults`: conda 26 asks for it as if it were a channel, and stops at a mirror
# that has none of that name.
channels:
  - conda-forge
dependencies:
  - python>=3.10
  - r-base
  - rpy2
  - click>=8.1
  - jinja2>=3.0
  - joblib>=1.2
  - matplotlib-base>=3.6
  - numpy>=1.24
  - openpyxl>=3.0.9
  - pandas>=1.5
  - scipy>=1.10
  - tqdm>=4.64
  - pip
  - setuptools>=64
  - wheel
  # `rvinekl setup` builds VineCopula from CRAN, which needs these two.
  - r-mass
  - r-mvtnorm
  # The GARCH filter
  - r-fgarch
  # The rest is for `make test` alone.
  - black
  - distributed
  - flake8
  - hypothesis
  - ipykernel
  - ipywidgets
  - jupyter_client
  - mypy
  - numpydoc
  - polars
  - psutil
  - pyarrow
  - pytest
  - pytest-timeout
  - pytest-xdist
  - r-bit64
  - r-jsonlite
  - r-lintr
  - r-reticulate
  - r-xts
  - xarray
