#!/usr/bin/env bash
# Installs fairmatch's wheel for a Windows Python, in the folder given. It needs wine, micromamba,
# and GNU ld with PE support, which Debian's binutils have on x86-64.
set -euo pipefail
mkdir -p "$1"
folder=$(realpath "$1")
python=$folder/python
if [ ! -e "$python/python.exe" ]; then
    micromamba create --yes --quiet --prefix "$python" --platform win-64 \
        --override-channels --channel conda-forge python=3.12
    rm "$python/DLLs/_wmi.pyd" # Python does without it.
    # Wine 8 lacks this library, from which wheels that were built with Rust take random bytes.
    printf 'EXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >"$folder/prng.def"
    ld -m i386pep --shared --entry 0 -o "$python/bcryptprimitives.dll" "$folder/prng.def"
fi
.venv/bin/uv pip install --quiet --target "$python/Lib/site-packages" --python .venv/bin/python \
    --python-version 3.12 --python-platform x86_64-pc-windows-msvc \
    --constraint constraints.txt --reinstall-package fairmatch .
rm -r build # Or setuptools would put files that were since deleted into the next wheel.
