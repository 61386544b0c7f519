#!/bin/sh
# Run by `unshare` in namespaces of its own, where loopback is the only network. It gives them their
# own resolver files, leaving the machine's as they are, and runs its arguments.
set -e
PATH=$PATH:/usr/sbin:/sbin
ip link set lo up
for file in hosts nsswitch.conf resolv.conf; do mount --bind "$(dirname "$0")/$file" "/etc/$file"; done
# A caching daemon would answer from outside.
[ ! -d /var/run/nscd ] || mount -t tmpfs none /var/run/nscd
exec "$@"
