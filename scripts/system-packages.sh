# shellcheck shell=bash
# Defines require_programs, which installs the named programs if they are missing.

export PATH="$PATH:/usr/sbin"

has() { command -v "$1" >/dev/null; }

is_present() {
  if [ "$1" != chromium ]; then has "$1"; return; fi
  [ -n "${CHROMIUM:-}" ] || has chromium || has chromium-browser || has google-chrome
}

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

require_programs() {
  local program missing=()
  for program in "$@"; do is_present "$program" || missing+=("$program"); done
  [ ${#missing[@]} -gt 0 ] || return 0

  for program in "${!missing[@]}"; do
    [ "${missing[program]}" != ip ] || missing[program]=iproute2
  done
  echo "Installing with the system's package manager: ${missing[*]}"
  if has apt-get; then
    as_root apt-get update -qq
    apt-cache show promtool 2>/dev/null | grep -q '^Package' || missing=("${missing[@]/promtool/prometheus}")
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
    return
  fi
  missing=("${missing[@]/redis-server/redis}")
  missing=("${missing[@]/promtool/prometheus}")
  if has dnf; then
    as_root dnf install -y "${missing[@]}"
  elif has apk; then
    as_root apk add "${missing[@]}"
  elif has brew; then
    brew install "${missing[@]}"
  else
    echo 'No known package manager: install them yourself, then run this again.' >&2
    return 1
  fi
}
