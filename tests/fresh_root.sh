#!/usr/bin/env bash
# Checks the ways to install the last commit, each in its own fresh Debian 12 from debootstrap.
# It needs root and Debian's archive, and is too slow for every change.
# Usage: tests/fresh_root.sh [dockerfile] [clone] [demo] [tests]      (default: all four)
#   dockerfile  the Dockerfile's steps, which build the package and install it; then a fit
#   clone       git clone, cmake --install, delete the clone; then a fit
#   demo, tests the README's two commands, the first through sudo and the second as root
# BASE_ROOT names an existing debootstrap root to copy, instead of making one.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
base=${BASE_ROOT:-$work/base}

fit='n3pc synth --alpha 0.5 --beta 0.5 --clients 3 --rows 200 --features 12 --out sites &&
     n3pc train sites/* --tcp --quiet --out fit && grep "\"status\": *\"converged\"" fit/summary.json'

new_root() {
    rm -rf --one-file-system "${work:?}/$1"
    cp -a "$base" "$work/$1"
    cp /etc/hosts /etc/resolv.conf "$work/$1/etc/"
}

# inside ROOT USER FOLDER COMMAND. Its mounts and its processes end with it.
inside() {
    # shellcheck disable=SC2016 # The inner shell expands these.
    unshare --mount --pid --fork --kill-child sh -ec '
        mount --bind "$1" "$1"
        mount -t proc proc "$1/proc"
        mount --rbind /dev "$1/dev"
        chroot --userspec="$2" "$1" env -i --chdir="$3" HOME=/root ${http_proxy:+"http_proxy=$http_proxy"} \
            PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin sh -ec "$4"
    ' sh "$work/$1" "${@:2}" </dev/null
}

# copy_into ROOT FOLDER [--from=STAGE] SOURCE TARGET, as a Dockerfile's COPY does.
copy_into() {
    local root=$work/$1 folder=$2 from=$work/context
    if [[ $3 == --from=* ]]; then
        from=$work/${3#--from=}
        shift
    fi
    local source=$from/$3 target=$root/$4
    [[ $4 == /* ]] || target=$root$folder/$4
    [[ -f $source ]] || source+=/.
    mkdir -p "$target"
    cp -a "$source" "$target"
}

check_dockerfile() {
    local root folder user instruction arguments words
    mkdir "$work/context"
    sed -n 's/^!//p' .dockerignore | xargs git archive HEAD | tar -x -C "$work/context"
    # shellcheck disable=SC2162 # Without -r, read joins continued lines.
    while read instruction arguments; do
        read -ra words <<<"$arguments"
        case $instruction in
        '' | '#' | ARG) ;;
        FROM)
            root=${words[2]:-image} folder=/ user=0:0
            new_root "$root"
            ;;
        WORKDIR)
            folder=$arguments
            mkdir -p "$work/$root$folder"
            ;;
        USER) user=$arguments ;;
        COPY) copy_into "$root" "$folder" "${words[@]}" ;;
        RUN) inside "$root" "$user" "$folder" "$arguments" ;;
        CMD) inside "$root" "$user" "$folder" "$(tr -d '[],' <<<"$arguments")" ;;
        *)
            echo "tests/fresh_root.sh cannot run a Dockerfile's $instruction" >&2
            return 1
            ;;
        esac
    done <"$work/context/deploy/Dockerfile"
    inside "$root" "$user" "$folder" "test \$(id -u) != 0 && ! command -v gcc && $fit"
}

# Makes the root $1, with the project in /src/n3pc and a read-only ../shared beside it.
new_checkout() {
    new_root "$1"
    git clone --quiet "file://$PWD" "$work/$1/src/n3pc"
    if [[ -d ../shared ]]; then
        cp -rL ../shared "$work/$1/src/"
        chmod -R a-w "$work/$1/src/shared"
    fi
}

check_clone() {
    new_checkout clone
    inside clone 0:0 /src/n3pc "deploy/install-packages.sh build
        cmake -S . -B build
        cmake --build build --parallel $(nproc)
        cmake --install build
        rm -rf /src"
    inside clone 1000:1000 /tmp "$fit"
}

check_demo() {
    new_checkout demo
    inside demo 0:0 / "apt-get update && apt-get install --yes sudo
        useradd --uid 1000 tester
        echo 'tester ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/tester
        chown -R tester /src/n3pc"
    inside demo 1000:1000 /src/n3pc deploy/demo.sh
}

check_tests() {
    new_checkout tests
    inside tests 0:0 /src/n3pc tests/run.sh
}

if [[ ! -d $base ]]; then
    deploy/install-packages.sh fresh_root
    debootstrap --variant=minbase bookworm "$base"
fi
(($# > 0)) || set -- dockerfile clone demo tests
for name in "$@"; do
    started=$SECONDS
    "check_$name"
    echo "== $name passed in $((SECONDS - started)) s"
done
