#!/usr/bin/env bash
# Checks the format and lints every source file; all checks run, even after one has failed.
# usage: scripts/lint.sh [CHECK...]    (format python shell javascript tidy; by default all)
set -euo pipefail
cd "$(dirname "$0")/.."

# each PATTERN... -- COMMAND...: runs the command on the project's files that match, if any do.
each() {
    local patterns=()
    while [[ $1 != -- ]]; do
        patterns+=("$1")
        shift
    done
    shift
    git ls-files -z --cached --others --exclude-standard -- "${patterns[@]}" | xargs -0 -r "$@"
}

check_format() {
    each '*.c' '*.h' -- clang-format --dry-run --Werror
}

check_tidy() {
    # A build tree of its own gives the compiler's flags, tests included, and the generated headers.
    # As a debug build it has no optimiser flags that only GCC knows.
    cmake -S . -B build-lint -G Ninja -DBIFEX_TESTS=ON -DCMAKE_BUILD_TYPE=Debug \
        --log-level=WARNING >/dev/null &&
        each '*.c' -- -n 4 -P "$(nproc)" clang-tidy --quiet -p build-lint \
            --extra-arg=-fno-caret-diagnostics --extra-arg="-I$PWD/include"
}

check_python() {
    local status=0
    each '*.py' -- flake8 || status=1
    each '*.py' ':!tests' -- mypy || status=1
    return $status
}

check_shell() {
    each '*.sh' '*.bash' '*.sbatch' .ci/run -- shellcheck
}

check_javascript() {
    [[ -n $(each '*.js' '*.mjs' '*.ts' -- echo) ]] || return 0
    npm ci --no-audit --no-fund --silent &&
        npx --no-install eslint --max-warnings 0 . &&
        npx --no-install tsc &&
        each '*.js' '*.ts' '*.css' -- npx --no-install prettier --check --log-level warn
}

scripts/install-packages.sh build test lint
(($#)) || set -- format python shell javascript tidy
failed=()
for check in "$@"; do
    echo "lint: $check"
    "check_$check" || failed+=("$check")
done
if ((${#failed[@]})); then
    echo "lint failed: ${failed[*]}" >&2
    exit 1
fi
