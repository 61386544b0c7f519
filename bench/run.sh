#!/usr/bin/env bash
# Installs what is missing, builds, and runs the benchmarks. Arguments go to run.ts.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/system-packages.sh

{
  require_programs redis-server nginx squid wrk curl openssl ffmpeg
  # These programs come in packages of another name. The names are Debian's and Ubuntu's.
  for pair in convert:imagemagick vips:libvips-tools img2webp:webp avifenc:libavif-bin \
    heif-enc:libheif-examples exiftool:libimage-exiftool-perl; do
    command -v "${pair%:*}" >/dev/null || require_programs "${pair#*:}"
  done
  /usr/bin/python3 -c 'import PIL' 2>/dev/null || require_programs python3-pil

  [ bench/node_modules/.package-lock.json -nt bench/package-lock.json ] ||
    npm ci --prefix bench --loglevel error
  npm run --silent build
} >&2

# Node 24, which the container ships, unless BENCH_NODE names another.
exec "${BENCH_NODE:-bench/node_modules/.bin/node}" --import tsx bench/run.ts "$@"
