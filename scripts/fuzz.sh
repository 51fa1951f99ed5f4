#!/usr/bin/env bash
# Runs fuzz targets under libFuzzer, each for FUZZ_SECONDS (180 by default): those named, or all.
#
# A corpus grows in target/fuzz/<target>. An input that fails is saved beside it, and
# `WEFT_FUZZ=<target> target/release/weft-fuzz <file>` runs it again.
set -euo pipefail

# Cargo calls this script in place of rustc for the workspace's crates. Only they are instrumented,
# so the dependencies are those of the release build, and stable Rust will do.
if [ -n "${WEFT_FUZZ_BUILDING:-}" ]; then
  [ "${CARGO_CRATE_NAME:-build_script_build}" != build_script_build ] || exec "$@"
  exec "$@" -C opt-level=1 -C debug-assertions -C overflow-checks -C passes=sancov-module \
    -C llvm-args=-sanitizer-coverage-level=3 -C llvm-args=-sanitizer-coverage-inline-8bit-counters \
    -C llvm-args=-sanitizer-coverage-pc-table -C llvm-args=-sanitizer-coverage-trace-compares
fi

cd "$(dirname "$0")/.."
WEFT_FUZZ_BUILDING=1 RUSTC_WORKSPACE_WRAPPER=$PWD/scripts/fuzz.sh \
  cargo build --release --locked --workspace --bin weft-fuzz --features weft-fuzz/libfuzzer

for target in ${@:-$(sed -n 's/.*Target { name: "\([a-z]*\)".*/\1/p' fuzz/src/lib.rs)}; do
  corpus=target/fuzz/$target
  mkdir -p "$corpus"
  echo "Fuzzing $target" >&2
  WEFT_FUZZ=$target WEFT_FUZZ_CORPUS=$corpus target/release/weft-fuzz "$corpus" \
    -artifact_prefix="$corpus-" -max_total_time="${FUZZ_SECONDS:-180}" -timeout=5 -max_len=10000 \
    -verbosity=0 -print_funcs=0 -print_final_stats=1
done
