#!/usr/bin/env bash
# Checks the layout of the Python code. Each release of black lays some code out in
# its own way, so this is the one check that is tied to a release.
# Usage: scripts/format.sh PYTHON
set -euo pipefail
release=23.1
found=$("$1" -c 'import black; print(black.__version__)')
if [[ $found == "$release".* ]]; then
  "$1" -m black --check --quiet --diff .
else
  echo "The layout was not checked: it is that of black $release, and this is $found."
fi
