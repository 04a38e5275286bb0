#!/usr/bin/env bash
# Runs one linter on the whole tree, or on the given files.
# Usage: tests/lint.sh format|tidy|shell|python|types|r|layers|cycles [FILE...]
# tidy and cycles read the build in $BUILD_DIR (default: build).
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

linter=${1:?usage: tests/lint.sh format|tidy|shell|python|types|r|layers|cycles [FILE...]}
chosen=("${@:2}")
build=${BUILD_DIR:-build}

# Prints the chosen files, or else the whole tree's, whose paths match an extended expression.
files() {
    if ((${#chosen[@]} > 0)); then
        printf '%s\n' "${chosen[@]}"
    else
        find . \( -name .git -o -name build \) -prune -o -type f -printf '%P\n' | sort
    fi | { grep -E "$1" || true; }
}

# Fails if a file in the folder $1 includes a header from one of the folders $2.
forbid_includes() {
    ! grep -rnE "^#include [\"<](\.\.|$2)/" "$1"
}

# The folders of common, from the top down: none includes from one above it.
forbid_includes_upward() {
    local above=common/$1 folder
    for folder in "${@:2}"; do
        forbid_includes "common/$folder" "$above" || return
        above+="|common/$folder"
    done
}

# Prints "USER OWNER" for each source file that uses a function or a table of another. It reads the
# objects, since a shared header hides from #include lines who calls whom.
uses() {
    find common server client cli -name '*.c' ! -name main.c |
        sed -E "s|^([a-z]+)/.*|$build/CMakeFiles/n3pc_\1.dir/&.o|" |
        xargs nm --extern-only --print-file-name --portability |
        awk '{ gsub(/.*\.dir\/|\.o:$/, "", $1) }
             $3 == "U" { used[$1, $2] }
             $3 ~ /^[BDRT]$/ { owner[$2] = $1 }
             END {
                 for (pair in used) {
                     split(pair, use, SUBSEP)
                     if (use[2] in owner) print use[1], owner[use[2]]
                 }
             }'
}

case $linter in
format)
    files '\.[ch]$' | xargs -r clang-format --dry-run --Werror
    ;;
tidy)
    export GLIBC_TUNABLES=glibc.malloc.hugetlb=1 # Huge pages spare the analyser many page faults.
    # The steps that the analyser may take in one function: a third of clang's default, for time.
    budget=(-Xclang -analyzer-config -Xclang "max-nodes=${ANALYSER_NODES:-75000}")
    # One file a process: given several, the analyser loses track of va_start.
    files '\.c$' |
        xargs -r -n 1 -P "$(nproc)" clang-tidy --quiet -p "$build" "${budget[@]/#/--extra-arg=}" 2>&1 |
        { grep -vE '^[0-9]+ warnings? generated\.$' || true; }
    ;;
shell)
    files '\.(sh|bash)$|^\.ci/run$|/postinst$' | xargs -r shellcheck --external-sources
    ;;
python)
    files '\.py$' | xargs -r black --check --diff --quiet --line-length 120
    files '\.py$' | xargs -r /usr/bin/python3 -m flake8
    ;;
types)
    # Scripts and packages are typed; their tests are not.
    files '\.py$' | { grep -vE '^tests/integration/|/test_[a-z_]+\.py$' || true; } |
        xargs -r /usr/bin/mypy --strict --cache-dir="$build/mypy" --no-error-summary \
            --ignore-missing-imports
    ;;
r)
    files '\.R$' | xargs -r Rscript \
        -e 'found <- lapply(commandArgs(TRUE), lintr::lint); invisible(lapply(found, print))' \
        -e 'quit(status = as.integer(sum(lengths(found)) > 0))'
    ;;
layers)
    forbid_includes common 'server|client|cli|tests' &&
        forbid_includes server 'client|cli|tests' &&
        forbid_includes client 'server|cli|tests' &&
        forbid_includes cli tests &&
        forbid_includes_upward model secure schema loss net wire compress linalg formula data options text util
    ;;
cycles)
    uses | sort -u | tsort >/dev/null
    ;;
*)
    echo "tests/lint.sh: unknown linter '$linter'" >&2
    exit 2
    ;;
esac
