#!/usr/bin/env bash
# Runs the README's two commands on the last commit, in a fresh root of Debian.
# Usage, as root: scripts/fresh-debian.sh RELEASE    (bookworm, trixie, sid, ...)
# MIRROR picks debootstrap's mirror. ROOT names a folder to keep and use again.
set -euo pipefail
cd "$(dirname "$0")/.."
release=${1:?name a Debian release, such as trixie}
[ "$(id -u)" = 0 ] || { echo "A new root needs root: run this with sudo" >&2; exit 1; }
if ! command -v debootstrap >/dev/null; then
  echo "Installing with apt-get: debootstrap"
  apt-get update -qq && apt-get install -y -qq debootstrap >/dev/null
fi

root=${ROOT:-}
if [ -z "$root" ]; then
  root=$(mktemp -d)
  trap 'rm -rf --one-file-system "$root"' EXIT
  chmod 755 "$root"
fi
if [ ! -x "$root/usr/bin/make" ]; then
  echo "Making a root of Debian $release in $root"
  debootstrap --variant=minbase --include=make,ca-certificates \
    "$release" "$root" ${MIRROR:+"$MIRROR"} >/dev/null
  # The root reaches the network as this machine does, through any proxy of its own.
  cp -rL /usr/local/share/ca-certificates "$root/usr/local/share/"
  chroot "$root" update-ca-certificates >/dev/null
  # A mirror's copy of unstable may be past its date; its signature is still checked.
  echo 'Acquire::Check-Valid-Until "false";' >"$root/etc/apt/apt.conf.d/99dated"
  echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/throwaway"
fi
rm -rf "$root/rvinekl"
git clone -q --no-hardlinks . "$root/rvinekl"

# The mounts are private to this command, and end with it.
unshare --mount bash -ec '
  mount -t proc proc "$1/proc"
  mount --rbind /dev "$1/dev"
  chroot "$1" env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin:/sbin:/bin \
    bash -ec "cd /rvinekl; make run; make test"
' - "$root"
echo "Both commands passed on Debian $release."
