#!/usr/bin/env bash
# Installs what is missing, builds, and runs the benchmarks. Arguments go to run.ts.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/system-packages.sh

require_programs redis-server nginx squid wrk curl openssl >&2
npm ci --prefix bench --loglevel error >&2
npm run --silent build >&2
exec node --import tsx bench/run.ts "$@"
