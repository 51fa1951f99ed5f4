#!/usr/bin/env bash
# Compiles RocksDB once a machine and prints the folder that holds librocksdb.a.
#
# Cargo would compile it again, for ten minutes, for every profile and checkout. The archive is
# keyed by the locked librocksdb-sys version, so it always matches the generated bindings.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
version=$(sed -n '/^name = "librocksdb-sys"$/{n;s/version = "\(.*\)"/\1/p;}' "$root/Cargo.lock")
folder="${XDG_CACHE_HOME:-$HOME/.cache}/weft/rocksdb-$version-lz4-$(uname -m)"

if [ "${1:-}" != --where ] && [ ! -f "$folder/librocksdb.a" ]; then
  echo "Compiling RocksDB $version into $folder (about ten minutes, once)." >&2
  mkdir -p "$folder"
  scratch=$(mktemp -d "$folder/build.XXXXXX")
  trap 'rm -rf "$scratch"' EXIT
  mkdir "$scratch/src"
  touch "$scratch/src/lib.rs"
  cat >"$scratch/Cargo.toml" <<TOML
[package]
name = "rocksdb-archive"
version = "0.0.0"
edition = "2024"

[workspace]

[dependencies]
librocksdb-sys = { version = "=${version%%+*}", default-features = false, features = ["static", "lz4", "bindgen-runtime"] }

[profile.release]
opt-level = 1
TOML
  env -u ROCKSDB_LIB_DIR -u ROCKSDB_STATIC \
    cargo build --release --manifest-path "$scratch/Cargo.toml" --target-dir "$scratch/target" >&2
  mv "$scratch"/target/release/build/librocksdb-sys-*/out/librocksdb.a "$folder/librocksdb.a"
fi
echo "$folder"
