# shellcheck shell=bash
# Defines require_programs, which installs the named programs if they are missing. The tests start
# their own servers, so no service that it installs is left running or enabled.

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
    apt-cache show promtool 2>/dev/null | grep '^Package' >/dev/null ||
      missing=("${missing[@]/promtool/prometheus}")
    apt_install_without_services "${missing[@]}"
    return
  fi
  # These package managers neither start nor enable a service.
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

# A Debian package starts its services unless this program exits with 101.
POLICY=/usr/sbin/policy-rc.d
SAVED_POLICY=$POLICY.before-imgpeek
POLICY_MARK='# Written by imgpeek for the time of one installation.'

# It runs in a subshell, whose trap also cleans up after a failure or Ctrl-C.
apt_install_without_services() (
  before=$(installed_packages)
  trap 'allow_service_starts; disable_services_of $(comm -13 <(echo "$before") <(installed_packages))' EXIT
  trap 'exit 130' HUP INT TERM
  forbid_service_starts
  # Ubuntu's needrestart would restart the contributor's own services.
  as_root env DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 \
    apt-get install -y -qq --no-install-recommends --no-upgrade "$@"
)

installed_packages() {
  dpkg-query --show --showformat='${db:Status-Status} ${binary:Package}\n' |
    awk '$1 != "config-files" && $1 != "not-installed" { print $2 }' | sort
}

forbid_service_starts() {
  # A run that was killed may have left its policy behind.
  allow_service_starts
  if [ -e $POLICY ] || [ -L $POLICY ]; then as_root mv $POLICY $SAVED_POLICY; fi
  printf '#!/bin/sh\n%s\nexit 101\n' "$POLICY_MARK" | as_root tee $POLICY >/dev/null
  as_root chmod 755 $POLICY
}

allow_service_starts() {
  if grep -qsxF "$POLICY_MARK" $POLICY; then as_root rm $POLICY; fi
  if [ -e $SAVED_POLICY ] || [ -L $SAVED_POLICY ]; then as_root mv $SAVED_POLICY $POLICY; fi
}

# Keeps the packages' services from starting at boot, under systemd and under SysV init.
disable_services_of() {
  [ $# -gt 0 ] || return 0
  local file name
  for file in $(dpkg-query --listfiles "$@" | grep -E '^/etc/init\.d/.|/systemd/system/[^/@]+\.(service|socket|timer|path)$'); do
    name=${file##*/}
    if [[ $file == /etc/init.d/* ]]; then
      as_root update-rc.d "$name" disable
    elif has systemctl; then
      as_root systemctl --quiet disable "$name"
    else
      as_root env DPKG_MAINTSCRIPT_PACKAGE=imgpeek deb-systemd-helper disable "$name"
    fi || echo "Could not disable $name: please do so yourself." >&2
  done
}
