#!/usr/bin/env bash
# Fuzzes the model reader with libFuzzer, under AddressSanitizer and UBSan. The corpus grows in
# build-fuzz/corpus from run to run, and an input that fails is saved in build-fuzz/.
# usage: scripts/fuzz.sh [SECONDS [LIBFUZZER_OPTION...]]    (by default 60 seconds)
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh build fuzz
cmake -S . -B build-fuzz -G Ninja -DBIFEX_TESTS=OFF -DCMAKE_C_COMPILER=clang -DBIFEX_SANITIZE=ON \
    -DCMAKE_C_FLAGS=-fsanitize=fuzzer-no-link -DBIFEX_FUZZ=ON --log-level=WARNING
cmake --build build-fuzz --target fuzz_model

mkdir -p build-fuzz/corpus
exec build-fuzz/fuzz_model build-fuzz/corpus tests/fuzz/seeds data/models tests/cases/models \
    -dict=tests/fuzz/language.dict -artifact_prefix=build-fuzz/ -max_len=1024 \
    -timeout=60 -max_total_time="${1:-60}" "${@:2}"
