#!/usr/bin/env bash
# Packs a built server as a tarball and, on Debian and its kin, as a .deb.
#
#   scripts/dist.sh <binary> <output folder>
set -euo pipefail
umask 022

binary=$(realpath "$1")
mkdir -p "$2"
out=$(realpath "$2")
cd "$(dirname "$0")/.."

version=$("$binary" --version | grep -oE '[0-9]+\.[0-9]+\.[0-9]+' | head -1)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

tarball() {
  local name
  name=weft-$version-$(uname -s | tr '[:upper:]' '[:lower:]')-$(uname -m)
  mkdir "$work/$name"
  cp -R README.md LICENSE conf docs examples "$work/$name"
  install -m 755 "$binary" "$work/$name/weft"
  tar -C "$work" --owner=0 --group=0 -czf "$out/$name.tar.gz" "$name"
  echo "$out/$name.tar.gz"
}

# dpkg-shlibdeps wants to be in a source package, however empty.
libraries() {
  touch "$work/debian/control"
  (cd "$work" && dpkg-shlibdeps -O "$1") | sed 's/^shlibs:Depends=//'
}

deb() {
  local root=$work/debian/weft architecture depends size
  install -D -m 755 "$binary" "$root/usr/bin/weft"
  install -D -m 644 conf/systemd/weft.service "$root/usr/lib/systemd/system/weft.service"
  install -D -m 644 LICENSE "$root/usr/share/doc/weft/copyright"
  cp -R README.md conf docs examples "$root/usr/share/doc/weft"
  mkdir -p "$root/etc/weft"
  sed 's|^# dir weft-data$|dir /var/lib/weft|' conf/weft.conf >"$root/etc/weft/weft.conf"

  architecture=$(dpkg --print-architecture)
  size=$(du -sk "$root" | cut -f1)
  install -D -m 755 -t "$root/DEBIAN" scripts/debian/*
  depends=$(libraries "$root/usr/bin/weft")
  echo /etc/weft/weft.conf >"$root/DEBIAN/conffiles"
  cat >"$root/DEBIAN/control" <<CONTROL
Package: weft
Version: $version
Architecture: $architecture
Maintainer: The Weft project
Section: database
Priority: optional
Installed-Size: $size
Depends: $depends, passwd
Suggests: redis-tools
Description: graph database that speaks the Redis protocol
 Weft replaces RedisGraph with no change to clients or data. It runs openCypher,
 with vector and full-text search, graph algorithms, backups and replication.
CONTROL
  local package=$out/weft_${version}_$architecture.deb
  dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$package" >/dev/null
  echo "$package"
}

tarball
if command -v dpkg-deb >/dev/null; then deb; else echo "No .deb: dpkg is not here." >&2; fi
