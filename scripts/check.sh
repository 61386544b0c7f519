#!/usr/bin/env bash
# Installs what is missing, then lints, type-checks and runs every test.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/system-packages.sh

require_programs redis-server curl openssl python3 git nginx chromium squid promtool
# The resolver's tests run in namespaces of their own.
if [ "$(uname)" = Linux ]; then require_programs ip; fi
npm ci

npm run lint
npm run typecheck
npx vitest run

echo 'Running the quick tests on Node 24, which the container ships.'
npx --yes node@24 node_modules/vitest/vitest.mjs run --project quick
