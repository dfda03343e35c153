#!/usr/bin/env bash
# Installs the Debian packages that the build and the demo need, if they are missing.
# usage: tools/install_system_packages.sh [PYTHON [--tests | --ccache]], to add those of the tests, or a compiler cache
set -euo pipefail

python=${1:-python3}
missing=()

has() { command -v "$1" >/dev/null; }
python_runs() { "$python" -c "$1" 2>/dev/null; }

python_runs 'import ensurepip, venv' || missing+=(python3-venv)
python_runs 'import os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' || missing+=(python3-dev)
cc -E -x c - <<<'#include <stdlib.h>' &>/dev/null || missing+=(gcc libc6-dev)
has espeak-ng || missing+=(espeak-ng)
has qemu-aarch64 || has qemu-aarch64-static || missing+=(qemu-user)
if [[ ${2:-} == --tests ]]; then
    has chromium || missing+=(chromium)
    python_runs 'import ctypes; ctypes.CDLL("libportaudio.so.2")' || missing+=(libportaudio2)
    cc -E -x c - <<<'#include <alsa/asoundlib.h>' &>/dev/null || missing+=(libasound2-dev)
    has arecord || missing+=(alsa-utils)
    has sctk || missing+=(sctk)
    has cmake || missing+=(cmake)
    has c++ || missing+=(g++)
    has qemu-system-aarch64 || missing+=(qemu-system-arm)
    has mke2fs || [[ -x /sbin/mke2fs ]] || missing+=(e2fsprogs)
elif [[ ${2:-} == --ccache ]]; then
    has ccache || missing+=(ccache)
fi

if ((${#missing[@]})); then
    as_root=()
    ((EUID == 0)) || as_root=(sudo)
    if ! has apt-get; then
        echo "Going on without ${missing[*]}: there is no apt-get here to install them." >&2
    elif ((EUID != 0)) && ! has sudo; then
        echo "First run this as root: apt-get install ${missing[*]}" >&2
        exit 2
    else
        echo "Installing ${missing[*]}"
        # One broken source fails the update, yet leaves the lists that matter.
        "${as_root[@]}" apt-get update -qq || true
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}"
    fi
fi

if ! python_runs 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    echo "rasr needs Python 3.11 or later, which $python is not. Name another: make PYTHON=python3.11" >&2
    exit 2
fi
