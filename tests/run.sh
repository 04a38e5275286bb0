#!/usr/bin/env bash
# Installs what is missing on Debian 12, builds, and runs the checks.
# Usage: tests/run.sh [STAGE...]      docs/testing.md describes the stages
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

builds=$PWD/build/check
passed=0
skipped=0
failed=0
failures=()

# The integration tests that `quick` adds to the unit tests and the simulator.
quick_tests='traces|statistics|predict|options|outputs|data_files|stored_.*|train_tcp|bad_peers'
threaded_targets='n3pc n3pc-server n3pc-client test_pool test_relay test_symmetric test_objective'

# Runs a command that counts as one check, and shows its output only if it fails.
check() {
    local name=$1 output
    if output=$("${@:2}" 2>&1); then
        echo "ok      $name"
        passed=$((passed + 1))
    else
        printf '%s\nFAILED  %s\n' "$output" "$name"
        failed=$((failed + 1))
        failures+=("$name")
        return 1
    fi
}

# build NAME "TARGET..." [CMAKE OPTION...]
build() {
    local targets
    read -ra targets <<<"$2"
    cmake -S . -B "$builds/$1" -G Ninja -DN3PC_TESTS=ON -DN3PC_WERROR=ON "${@:3}" &&
        cmake --build "$builds/$1" --target "${targets[@]}" -- -k 0 --quiet
}

# run_tests NAME [CTEST OPTION...]
run_tests() {
    local report=$builds/$1/report.xml counts good bad absent status=0
    rm -f "$report"
    # One more than the cores, since many tests wait on timers.
    ctest --test-dir "$builds/$1" --parallel $(($(nproc) + 1)) --output-on-failure --no-tests=error \
        --output-junit "$report" --test-output-size-passed 1000000 "${@:2}" |
        grep -vE '^ +Start +[0-9]+:' || status=1
    counts=$(/usr/bin/python3 tests/tally.py "$report") || { counts='0 1 0' status=1; }
    read -r good bad absent <<<"$counts"
    if ((status != 0)); then
        failures+=("$1 tests")
        bad=$((bad > 0 ? bad : 1))
    fi
    passed=$((passed + good)) failed=$((failed + bad)) skipped=$((skipped + absent))
}

# Installing the package that holds promtool would also start a Prometheus server.
unpack_promtool() {
    export PATH=$PATH:$builds/tools/usr/bin
    if ! command -v promtool >/dev/null && command -v apt-get >/dev/null; then
        mkdir -p "$builds/tools"
        (cd "$builds/tools" && apt-get -qq download prometheus 2>/dev/null &&
            dpkg-deb --fsys-tarfile prometheus_*.deb | tar -x ./usr/bin/promtool) ||
            echo "promtool could not be fetched, so its test will be skipped."
    fi
}

# fuzz_at_length PROGRAM: what it finds stays in a folder beside it, and the next run starts there.
fuzz_at_length() {
    local seeds=tests/fuzz/seeds/${1##*/fuzz_}
    mkdir -p "$1.corpus" &&
        "$1" -max_total_time="${FUZZ_SECONDS:-300}" -timeout=60 -artifact_prefix="$1." \
            "$1.corpus" "$seeds"
}

run_stage() {
    local fuzz_options=(-DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_COMPILER=clang -DN3PC_FUZZ=ON)
    case $1 in
    quick)
        check "release build" build release all &&
            run_tests release -R "^(unit|sim)/|^integration/test_($quick_tests)$"
        ;;
    release)
        check "released programs" tests/build_released.sh
        check "Debian's builds of OpenBLAS" tests/unpack_openblas.sh
        unpack_promtool
        check "release build" build release all && run_tests release
        ;;
    sanitize)
        check "sanitizer build" build sanitize all -DCMAKE_BUILD_TYPE=Debug -DN3PC_SANITIZE=ON &&
            run_tests sanitize
        ;;
    threads)
        check "Debian's builds of OpenBLAS" tests/unpack_openblas.sh
        check "ThreadSanitizer build" build threads "$threaded_targets" -DCMAKE_BUILD_TYPE=Debug \
            -DN3PC_SANITIZE_THREADS=ON && run_tests threads -L threads
        ;;
    fuzz)
        check "fuzzer build" build fuzz fuzzers "${fuzz_options[@]}" && run_tests fuzz -R '^fuzz/'
        ;;
    lint)
        # Only the fuzzers' configuration has a compile command for every file.
        check "objects to lint" build fuzz n3pc_cli "${fuzz_options[@]}"
        for linter in format layers cycles shell python types r tidy; do
            check "lint $linter" env BUILD_DIR="$builds/fuzz" tests/lint.sh "$linter"
        done
        ;;
    long)
        check "release build" build release simulate &&
            check "long simulation" "$builds/release/tests/simulate" 0 "${SCHEDULES:-100000}"
        check "fuzzer build" build fuzz fuzzers "${fuzz_options[@]}" || return
        check "deep analysis" env BUILD_DIR="$builds/fuzz" ANALYSER_NODES=225000 tests/lint.sh tidy
        for source in tests/fuzz/fuzz_*.c; do
            check "$source" fuzz_at_length "$builds/fuzz/tests/$(basename "$source" .c)"
        done
        ;;
    *)
        check "stage '$1' is one of quick, release, sanitize, threads, fuzz, lint and long" false
        ;;
    esac
}

(($# > 0)) || set -- release sanitize threads fuzz lint
deploy/install-packages.sh build deb test
for stage in "$@"; do
    printf '\n== %s (at %d s)\n' "$stage" "$SECONDS"
    run_stage "$stage" || true # The failure is counted, and the other stages still run.
done

printf '\n== finished in %d s\n' "$SECONDS"
((${#failures[@]} == 0)) || printf 'FAILED  %s\n' "${failures[@]}"
echo "$passed passed, $failed failed, $skipped skipped"
((failed == 0))
