#!/usr/bin/env bash
# Unpacks Debian's three builds of OpenBLAS into build/openblas, for test_openblas.py.
# Installing them could change which one the whole system uses.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

mkdir -p build/openblas
cd build/openblas
for flavour in serial pthread openmp; do
    if [[ ! -d $flavour ]]; then
        apt-get -qq download "libopenblas0-$flavour" 2>/dev/null
        dpkg-deb --extract "libopenblas0-$flavour"_*.deb unpacked
        mv unpacked/usr/lib/*/"openblas-$flavour" "$flavour"
        rm -r unpacked "libopenblas0-$flavour"_*.deb
    fi
done
