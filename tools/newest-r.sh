#!/usr/bin/env bash
# Runs a command under the newest R that micromamba offers, with CRAN's current packages.
# Usage: newest-r.sh setup | COMMAND...
set -euo pipefail

prefix=$PWD/.build/newest-r
repos=$(Rscript -e 'cat(getOption("repos")[1])')
unset R_LIBS R_LIBS_SITE R_HOME
# These, or what they need, take minutes to compile. Their tests run on the machine's own R.
export SIMTRUST_WITHOUT="survival fitdistrplus future.batchtools dbarts"
# Its OpenBLAS's threads spin while they wait, which on a busy machine takes most of the time.
export OPENBLAS_NUM_THREADS=1
export R_LIBS_USER=$prefix/lib/R/library

if [ "$1" != setup ]; then
  exec micromamba run -p "$prefix" "$@"
fi

# conda-forge's own R packages lag behind its R, so they come from CRAN.
if [ ! -x "$prefix/bin/R" ]; then
  micromamba create -q -y -p "$prefix" --override-channels -c conda-forge \
    r-base libuv zlib udunits2 pkg-config
fi
echo "options(repos = c(CRAN = '$repos'))" > "$prefix/lib/R/etc/Rprofile.site"
for purpose in run peers; do
  R_MAKEVARS_USER=$PWD/tools/unoptimised.mk micromamba run -p "$prefix" \
    Rscript tools/setup.R $purpose --no-docs --no-byte-compile --no-test-load
done
micromamba run -p "$prefix" R --version | sed -n 1p
