#!/usr/bin/env bash
# The tests under AddressSanitizer and UndefinedBehaviorSanitizer, then every C
# entry point under gctorture(). Usage: sanitize.sh [pattern of test files]
set -euo pipefail

library=$PWD/.build/sanitized
mkdir -p "$library"
checks="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
printf 'CFLAGS = -g -O1 -fno-omit-frame-pointer %s\nLDFLAGS = %s\n' "$checks" "$checks" > "$library/flags"
R_MAKEVARS_USER=$library/flags R CMD INSTALL --preclean --clean --no-test-load --no-docs --library="$library" .

# R itself is not instrumented, and keeps memory until it exits. Tests that start
# other processes are left to `make test`.
R_LIBS=$library:${R_LIBS:-} NOT_CRAN=false ASAN_OPTIONS=detect_leaks=0 \
  LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" \
  Rscript tools/test.R "${1:-.}"
Rscript tools/torture.R
