#!/usr/bin/env bash
# Installs the Debian packages that are missing from some of the lists in deploy/packages.
# Usage: deploy/install-packages.sh LIST...      for example: build test
set -euo pipefail

lists=$(dirname "${BASH_SOURCE[0]}")/packages

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian: install what $lists names with this system's own tools." >&2
    exit 0
fi

missing=()
for list in "$@"; do
    while read -r package; do
        state=$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null || true)
        [[ $state == installed* ]] || missing+=("$package")
    done <"$lists/$list.txt"
done
((${#missing[@]} > 0)) || exit 0

as_root=()
if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
        echo "These packages are missing, and there is no sudo. As root, run:" >&2
        echo "  apt-get install ${missing[*]}" >&2
        exit 1
    fi
    as_root=(sudo)
fi

apt_get() {
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o Dpkg::Use-Pty=0 \
        -o DPkg::Lock::Timeout=300 "$@" >/dev/null
}

echo "Installing ${missing[*]}"
# One unreachable source of this machine's own should not stop an installation from Debian's.
apt_get update || true
apt_get install --yes --no-install-recommends "${missing[@]}"
