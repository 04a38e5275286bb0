#!/usr/bin/env bash
# Runs one linter on the whole tree, or on the given files.
# Usage: tests/lint.sh format|tidy|shell|python|types|layers [FILE...]
# tidy reads the compile commands and the generated headers of $BUILD_DIR (default: build).
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

linter=${1:?usage: tests/lint.sh format|tidy|shell|python|types|layers [FILE...]}
chosen=("${@:2}")

# Prints the chosen files, or else the whole tree's, whose paths match an extended expression.
files() {
    if ((${#chosen[@]} > 0)); then
        printf '%s\n' "${chosen[@]}"
    else
        find .ci cli client common deploy experiments server tests -type f | sort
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

case $linter in
format)
    files '\.[ch]$' | xargs -r clang-format --dry-run --Werror
    ;;
tidy)
    # One file a process: given several, the analyser loses track of va_start.
    files '\.c$' | xargs -r -n 1 -P "$(nproc)" clang-tidy --quiet -p "${BUILD_DIR:-build}" 2>&1 |
        { grep -vE '^[0-9]+ warnings? generated\.$' || true; }
    ;;
shell)
    files '\.(sh|bash)$|^\.ci/run$|/postinst$' | xargs -r shellcheck --external-sources
    ;;
python)
    files '\.py$' | xargs -r black --check --diff --quiet --line-length 120
    files '\.py$' | xargs -r pyflakes3
    ;;
types)
    # Scripts are typed; the tests in tests/integration are not.
    files '\.py$' | { grep -v '^tests/integration/' || true; } |
        xargs -r /usr/bin/mypy --strict --cache-dir=/dev/null --no-error-summary \
            --ignore-missing-imports
    ;;
layers)
    forbid_includes common 'server|client|cli|tests' &&
        forbid_includes server 'client|cli|tests' &&
        forbid_includes client 'server|cli|tests' &&
        forbid_includes cli tests &&
        forbid_includes_upward model schema loss net wire compress linalg formula data options text util
    ;;
*)
    echo "tests/lint.sh: unknown linter '$linter'" >&2
    exit 2
    ;;
esac
