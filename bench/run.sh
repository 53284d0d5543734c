#!/usr/bin/env bash
# The timings on the reference BLAS, then on OpenBLAS if it is there.
# Usage: run.sh [pattern of jobs] [folder of the review's data]
# REFERENCE_BLAS and OPENBLAS may each list the libraries to load, in place of Debian's.
set -euo pipefail
shopt -s nullglob

reference=(/usr/lib/*/blas/libblas.so.[3] /usr/lib/*/lapack/liblapack.so.[3])
open=(/usr/lib/*/openblas-*/libopenblas.so.[0])
openblas=${OPENBLAS:-${open[0]:-}}

LD_PRELOAD=${REFERENCE_BLAS:-${reference[*]}} Rscript bench/run.R reference "${1:-}" ${2:+"$2"}
if [ -n "$openblas" ]; then
  LD_PRELOAD=$openblas Rscript bench/run.R OpenBLAS "${1:-}" ${2:+"$2"}
fi
Rscript bench/report.R
