#!/usr/bin/env bash
# Builds the core alone for another compiler or system, with warnings as errors, and runs its check.
#
#   scripts/check_platform.sh clang | arm | arm-clang | windows
#
# It needs a Python with cmake, ninja and cmeel-eigen, as `pip install --group lint` gives, and the
# Debian packages that are named below. Clang for ARM is the nearest that Linux comes to a Mac.
set -euo pipefail
cd "$(dirname "$0")/.."
platform=${1:-}
build=$PWD/build/$platform
clang=${CLANG:-clang++}
arm=(-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64)
emulator=(qemu-aarch64 -L /usr/aarch64-linux-gnu "$build/core_check")

case $platform in
  clang) # clang-16 or later, named by CLANG if it is not clang++
    options=(-DCMAKE_CXX_COMPILER="$clang")
    check=("$build/core_check") ;;
  arm) # g++-aarch64-linux-gnu qemu-user
    options=("${arm[@]}" -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++)
    check=("${emulator[@]}") ;;
  arm-clang) # those of both
    options=("${arm[@]}" -DCMAKE_CXX_COMPILER="$clang" -DCMAKE_CXX_COMPILER_TARGET=aarch64-linux-gnu)
    check=("${emulator[@]}") ;;
  windows) # g++-mingw-w64-x86-64-posix wine
    options=(-DCMAKE_SYSTEM_NAME=Windows -DCMAKE_CXX_COMPILER=x86_64-w64-mingw32-g++-posix)
    check=(env WINEPREFIX="$build/wine" WINEDEBUG=-all wine "$build/core_check.exe") ;;
  *)
    echo "Name a platform: clang, arm, arm-clang or windows." >&2
    exit 2 ;;
esac

cmake -S . -B "$build" -G Ninja -DCMAKE_BUILD_TYPE=Release -DCMAKE_UNITY_BUILD=ON "${options[@]}" \
  -DPython_EXECUTABLE="$(command -v python)" -DGENEMODES_BINDINGS=OFF -DGENEMODES_CORE_CHECK=ON \
  -DGENEMODES_WERROR=ON
cmake --build "$build" --parallel "$(nproc)"
"${check[@]}"
