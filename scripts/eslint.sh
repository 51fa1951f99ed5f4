#!/usr/bin/env bash
# Lints each JavaScript package in the repository with its own ESLint and configuration.
set -euo pipefail
cd "$(dirname "$0")/.."

git ls-files '*package.json' | while read -r manifest; do
  (
    cd "$(dirname "$manifest")"
    [ -d node_modules ] || npm ci --no-audit --no-fund
    npx --no-install eslint .
  )
done
