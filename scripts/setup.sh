#!/usr/bin/env bash
# Installs whatever is missing of R, the Python environment in .venv and the R
# packages, and says what it installs.
# Usage: scripts/setup.sh run|test [conda]
# "test" adds the linters and test tools. "conda" uses the activated environment.
set -euo pipefail
cd "$(dirname "$0")/.."
purpose=${1:-run}

debian_packages=(
  r-base-core r-base-dev r-cran-mass r-cran-lattice r-cran-mvtnorm r-cran-fgarch
  python3-venv python3-pip python3-setuptools python3-wheel python3-rpy2
  python3-numpy python3-scipy python3-pandas python3-joblib python3-click
  python3-tqdm python3-matplotlib python3-openpyxl python3-jinja2
)
r_packages=(VineCopula fGarch)
extras=""
if [ "$purpose" = test ]; then
  debian_packages+=(
    git locales black flake8 mypy python3-pytest python3-pytest-xdist python3-hypothesis
    python3-pytest-timeout python3-psutil python3-distributed r-cran-jsonlite r-cran-lintr
    r-cran-xts python3-ipykernel python3-jupyter-client python3-ipywidgets
    r-cran-bit64 r-cran-reticulate python3-xarray
    python3-sphinx python3-numpydoc python3-myst-parser python3-sphinx-gallery
    python3-sphinx-click furo
  )
  r_packages+=(jsonlite lintr xts bit64 reticulate)
  extras="[dask,dev,docs]"
fi

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs those of the packages that the distribution has and the machine lacks.
install_from_debian() {
  local installed package missing=() offered=()
  installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
  for package in "$@"; do
    grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing with apt-get: ${missing[*]}"
  as_root apt-get update -qq
  for package in "${missing[@]}"; do
    if apt-cache show "$package" >/dev/null 2>&1; then offered+=("$package"); fi
  done
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${offered[@]}" >/dev/null
}

# Debian 12 and Ubuntu 24.04 have libraries that are new enough; older ones do not.
debian_is_recent() {
  local version
  version=$(dpkg-query -W -f '${Version}' python3 2>/dev/null) || return 0
  [ -z "$version" ] || dpkg --compare-versions "$version" ge 3.11
}

make_environment() {
  if [ "$source" = debian ]; then
    echo "Making .venv on the distribution's Python and its libraries"
    /usr/bin/python3 -m venv --clear --system-site-packages --without-pip .venv
    .venv/bin/python -m pip install -q --no-index --no-deps --no-build-isolation -e .
  else
    local version pin pins=()
    version=$(Rscript --vanilla -e 'cat(format(getRversion()))')
    while read -r pin; do pins+=("$pin"); done \
      < <(python3 -I rvinekl/bridge/pins.py "$version")
    echo "Installing into .venv with pip: rvinekl$extras ${pins[*]} (for R $version)"
    python3 -m venv --clear .venv
    .venv/bin/python -m pip install -q "${pins[@]}" -e ".$extras"
  fi
}

if [ "${2:-}" = conda ]; then
  python=$CONDA_PREFIX/bin/python
  if [ "$("$python" -I -c 'import rvinekl; print(*rvinekl.__path__)' 2>/dev/null)" != "$PWD/rvinekl" ]; then
    echo "Installing this checkout into $CONDA_PREFIX"
    "$python" -m pip install -q --no-index --no-deps --no-build-isolation -e .
  fi
  exec "$python" -m rvinekl setup "${r_packages[@]/#/--also=}"
fi

source=pip
if command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; then
  if debian_is_recent; then
    source=debian
    install_from_debian "${debian_packages[@]}"
  else
    install_from_debian r-base-core r-base-dev python3-venv python3-dev
  fi
elif ! command -v Rscript >/dev/null; then
  if command -v brew >/dev/null; then
    echo "Installing with brew: r"
    brew install r
  elif command -v dnf >/dev/null; then
    echo "Installing with dnf: R-devel python3-devel"
    as_root dnf install -y R-devel python3-devel
  else
    echo "R is missing: install it with your package manager and run this again" >&2
    exit 1
  fi
fi

# The stamp names the checkout, since a .venv cannot be moved.
stamp=.venv/ready-$purpose
[ "$source" = pip ] || stamp=.venv/ready
if [ "$stamp" -ot pyproject.toml ] || [ "$(cat "$stamp")" != "$PWD" ]; then
  make_environment
  echo "$PWD" >"$stamp"
fi

# `setup` knows what is needed, but takes a second to start; this look is quicker.
# One package at a time: given several, find.package fails only if all are missing.
least=$(sed -n 's/^LEAST_VINECOPULA = "\(.*\)"/\1/p' rvinekl/bridge/installation.py)
look="lapply(commandArgs(TRUE), find.package)"
look+="; stopifnot(packageVersion('VineCopula') >= '$least')"
if ! Rscript --no-init-file -e "$look" "${r_packages[@]}" >/dev/null 2>&1; then
  .venv/bin/python -m rvinekl setup "${r_packages[@]/#/--also=}"
fi
