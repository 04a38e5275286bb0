#!/usr/bin/env bash
# Fills the volumes of compose.yaml: keys once, and on every start each site's data.
# Usage: prepare.sh [--analyst NAME]... SITE...
set -euo pipefail
shopt -s nullglob
cd /srv

hand_over() {
    install -o 1000 -g 1000 -m 600 "$1" "$2"
}

# give_key ROLE NAME
give_key() {
    [[ -e authority/keys/$2.pem ]] || n3pc keys add authority/keys "$2" --role "$1"
    hand_over "authority/keys/$2.pem" "$2/keys.pem"
}

[[ -e authority/keys/server.pem ]] || n3pc keys init authority/keys
while [[ $1 == --analyst ]]; do
    give_key analyst "$2"
    shift 2
done
for site in "$@"; do
    give_key site "$site"
done
hand_over authority/keys/server.pem server/keys.pem

files=(data/*)
if ((${#files[@]} == 0)); then
    rm -rf authority/generated
    n3pc synth --alpha 0.5 --beta 0.5 --clients $# --rows 1000 --features 12 \
        --out authority/generated
    files=(authority/generated/*)
    for site in "$@"; do
        hand_over "${files[0]}" "$site/data"
        files=("${files[@]:1}")
    done
else
    for site in "$@"; do
        files=("data/$site".*)
        if ((${#files[@]} != 1)); then
            echo "data/ holds ${#files[@]} files named $site.*, and needs one" >&2
            exit 2
        fi
        hand_over "${files[0]}" "$site/data"
    done
fi

# An interrupted run is resumed. One that came to its end is kept under its date.
summary=results/fit/summary.json
if [[ -e $summary ]] && ! grep -Eq '"status": *"(interrupted|clients_lost)"' $summary; then
    mv --no-target-directory results/fit "results/fit-$(date -u -r $summary +%Y%m%dT%H%M%SZ)"
fi
chown 1000:1000 results "$@"
