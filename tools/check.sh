#!/usr/bin/env bash
# R CMD check --as-cran, offline. Fails on any error or warning.
set -euo pipefail

source=$PWD
rm -rf .build/check
mkdir -p .build/check
cd .build/check
export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false _R_CHECK_FORCE_SUGGESTS_=false

# R CMD build copies the whole folder first, so it gets one without .build.
mkdir simtrust
tar -C "$source" --exclude=./.build --exclude=./.git -cf - . | tar -C simtrust -xf -
R CMD build simtrust
R CMD check --as-cran --no-manual "$@" simtrust_*.tar.gz
! grep -E '^Status:.*(ERROR|WARNING)' simtrust.Rcheck/00check.log
