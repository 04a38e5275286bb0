#!/usr/bin/env bash
# Installs what is missing on Debian 12, builds, and fits generated data with one server process
# and four client processes over loopback. The results and the logs stay in build/demo.
# Usage: deploy/demo.sh [JOB OPTION...]      for example: --method 3pc --lambda 1e-3
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

bin=build/bin
demo=build/demo
sites=4

deploy/install-packages.sh build
echo "Building into $bin"
cmake -S . -B build >/dev/null
cmake --build build --parallel "$(nproc)" >/dev/null

rm -rf $demo
$bin/n3pc synth --alpha 0.5 --beta 0.5 --clients $sites --rows 2000 --features 12 --out $demo/sites

trap 'jobs -p | xargs -r kill 2>/dev/null || true' EXIT

# Waits for a process, and shows its log if it failed.
finish() {
    local -r process=$1 log=$2
    local status=0
    wait "$process" || status=$?
    ((status == 0)) || cat "$log" >&2
    return $status
}

# The system picks a free port, and the server's log says which.
$bin/n3pc-server "$@" --listen 127.0.0.1:0 --clients $sites --out $demo/fit --log-level info \
    2>$demo/server.log &
server=$!
until address=$(grep -soP 'listening on \K[0-9.:]+' $demo/server.log); do
    if ! kill -0 $server 2>/dev/null; then
        finish $server $demo/server.log
        exit
    fi
    sleep 0.05
done

printf 'The server listens on %s, and a client process starts for each file.\n\n' "$address"

declare -A clients
for file in "$demo"/sites/*; do
    name=$(basename "${file%.*}")
    $bin/n3pc-client --server "$address" --data "$file" --name "$name" 2>"$demo/$name.log" &
    clients[$name]=$!
done

finish $server $demo/server.log
for name in "${!clients[@]}"; do
    finish "${clients[$name]}" "$demo/$name.log"
done

printf '\nThe model on the first site (predictions in %s):\n' $demo/site1.csv
$bin/n3pc predict $demo/fit/model.json $demo/sites/site1.svm >$demo/site1.csv
printf '\n%s shows the run and the coefficients.\n' $demo/fit/report.html
