#!/usr/bin/env bash
# Installs what is missing on Debian 12, builds, and fits generated data with one server process
# and four client processes over loopback. The results stay in build/demo.
# Usage: [PORT=7310] deploy/demo.sh [JOB OPTION...]      for example: --method 3pc --lambda 1e-3
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

bin=build/bin
demo=build/demo
address=127.0.0.1:${PORT:-7310}
sites=4

deploy/install-packages.sh build
echo "Building into $bin"
cmake -S . -B build >/dev/null
cmake --build build --parallel "$(nproc)" >/dev/null

rm -rf $demo
$bin/n3pc synth --alpha 1 --beta 1 --clients $sites --rows 2000 --features 12 --out $demo/sites

trap 'jobs -p | xargs -r kill 2>/dev/null || true' EXIT
$bin/n3pc-server --listen "$address" --clients $sites --out $demo/fit "$@" &
server=$!
clients=()
for file in "$demo"/sites/*; do
    name=$(basename "${file%.*}")
    $bin/n3pc-client --server "$address" --data "$file" --name "$name" 2>"$demo/$name.log" &
    clients+=($!)
done

wait $server
for client in "${clients[@]}"; do
    wait "$client"
done
