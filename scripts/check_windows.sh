#!/usr/bin/env bash
# Cross-compiles the core for 64-bit Windows with MinGW, and runs its check under Wine.
#
# It needs Debian's g++-mingw-w64-x86-64-posix and wine, and a Python with cmake, ninja and
# cmeel-eigen, as `pip install --group lint` gives.
set -euo pipefail
cd "$(dirname "$0")/.."
build=$PWD/build/windows

cmake -S . -B "$build" -G Ninja -DCMAKE_BUILD_TYPE=Release -DCMAKE_UNITY_BUILD=ON \
  -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_CXX_COMPILER=x86_64-w64-mingw32-g++-posix \
  -DPython_EXECUTABLE="$(command -v python)" -DGENEMODES_BINDINGS=OFF -DGENEMODES_CORE_CHECK=ON
cmake --build "$build" --parallel "$(nproc)"
WINEPREFIX=$build/wine WINEDEBUG=-all wine "$build/core_check.exe"
