#!/usr/bin/env bash
# Installs those Debian packages of scripts/packages/KIND-*.txt that are missing.
# usage: scripts/install-packages.sh KIND...    (build, test, lint)
set -euo pipefail
cd "$(dirname "$0")/packages"

mapfile -t wanted < <(for kind in "$@"; do awk '$1 ~ /^[^#]/ { print $1 }' "$kind"-*.txt; done | sort -u)

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "There is no apt here, so nothing is installed. On Debian this needs: ${wanted[*]}" >&2
    exit 0
fi

# A name may be that of a virtual package, which an installed one provides.
mapfile -t missing < <(
    dpkg-query -W -f '${db:Status-Status} ${Package}, ${Provides}\n' |
        sed -n 's/^installed //p' | tr ',' '\n' | awk 'NF { print $1 }' | sort -u |
        comm -13 - <(printf '%s\n' "${wanted[@]}")
)
((${#missing[@]})) || exit 0

root=()
if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
        echo "Packages are missing and there is no sudo. As root, run:" >&2
        echo "    apt-get install ${missing[*]}" >&2
        exit 1
    fi
    root=(sudo)
fi

echo "Installing with ${root[*]:+sudo }apt-get: ${missing[*]}"
apt=("${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
# One broken source fails the update, while the packages may come from another.
"${apt[@]}" update || echo "apt-get update failed; trying the package lists that are here." >&2
"${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null
