#!/usr/bin/env bash
# Installs what is missing on Debian 12, builds, and fits generated data with one server process
# and four client processes over loopback: first by the default method, and then by the paper's
# Newton-CBAG. The results and the logs stay in build/demo.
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

# federate NAME [JOB OPTION...]: runs the server and the clients, and leaves the result in $demo/NAME.
federate() {
    local -r out=$demo/$1 logs=$demo/$1-logs
    local address server file name
    local -A clients
    mkdir -p "$logs"
    # The system picks a free port, and the server's log says which.
    $bin/n3pc-server "${@:2}" --listen 127.0.0.1:0 --clients $sites --out "$out" --log-level info \
        2>"$logs/server.log" &
    server=$!
    until address=$(grep -soP 'listening on \K[0-9.:]+' "$logs/server.log"); do
        if ! kill -0 $server 2>/dev/null; then
            finish $server "$logs/server.log"
            exit
        fi
        sleep 0.05
    done
    printf 'The server listens on %s, and a client process starts for each file.\n\n' "$address"

    for file in "$demo"/sites/*; do
        name=$(basename "${file%.*}")
        $bin/n3pc-client --server "$address" --data "$file" --name "$name" 2>"$logs/$name.log" &
        clients[$name]=$!
    done
    finish $server "$logs/server.log"
    for name in "${!clients[@]}"; do
        finish "${clients[$name]}" "$logs/$name.log"
    done
}

# field NAME KEY: the first value under that key in a result's summary.
field() {
    grep -m1 -oP "\"$2\": \"?\K[^\",]+" "$demo/$1/summary.json"
}

compare() {
    LC_ALL=C printf '%-20s %6d %14.0f %14.0f %18.12f\n' "$2" "$(field "$1" rounds)" \
        "$(field "$1" bytes_up_per_client)" "$(field "$1" bytes_down_per_client)" \
        "$(field "$1" objective)"
}

federate fit "$@"
printf '\nThe model on the first site (predictions in %s):\n' $demo/site1.csv
$bin/n3pc predict $demo/fit/model.json $demo/sites/site1.svm >$demo/site1.csv

printf "\nNow the same problem by the paper's Newton-CBAG.\n"
federate cbag --method 3pc --hessian cbag:p=0.75 --hessian-compressor top:1d --line-search on \
    --loss "$(field fit loss)" --lambda "$(field fit lambda)" \
    --intercept="$(field fit intercept)" --quiet

printf '\n%-20s %6s %14s %14s %18s\n' method rounds 'bytes up/site' 'bytes down' objective
compare fit "$(field fit method)"
compare cbag 'Newton-CBAG (3pc)'
printf '\n%s shows the run and the coefficients.\n' $demo/fit/report.html
