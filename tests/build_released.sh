#!/usr/bin/env bash
# Builds each released commit from git history, for tests/integration/test_released.py.
# The programs go to build/released/COMMIT/bin.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# One for each version or level of the protocol and of the stored formats.
commits=(f5a62ad ac43e96)

for commit in "${commits[@]}"; do
    folder=build/released/$commit
    if ! git cat-file -e "$commit^{commit}" 2>/dev/null; then
        echo "$commit is not in this copy's history, so its tests will be skipped."
        continue
    fi
    [[ ! -x $folder/bin/n3pc ]] || continue
    mkdir -p "$folder/source"
    git archive "$commit" | tar -x -C "$folder/source"
    # These tests need its behaviour and not its speed, and -O1 builds in half the time.
    cmake -S "$folder/source" -B "$folder" -G Ninja -DCMAKE_C_FLAGS_RELEASE='-O1 -w' >/dev/null
    cmake --build "$folder" -- --quiet
done
