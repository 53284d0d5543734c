#!/usr/bin/env bash
# Formatting, static analysis, and a compile with every warning an error.
set -euo pipefail

# The package's own definitions, with R's headers taken as system headers.
read -ra flags <<< "$(sed -n 's/^PKG_CPPFLAGS = //p' src/Makevars) $(R CMD config --cppflags | sed 's/-I/-isystem /g')"

clang-format --dry-run --Werror src/*.c src/*.h
for file in src/*.c; do
  # Routine registration has to cast functions.
  gcc -O2 -fopenmp -Wall -Wextra -pedantic -Werror -Wno-cast-function-type "${flags[@]}" -c "$file" -o /dev/null
done
# The counts that it prints are of suppressed warnings in system headers.
clang-tidy --quiet src/*.c -- "${flags[@]}" 2>&1 | sed '/warnings generated/d'
