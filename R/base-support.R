# The range that an output keeps to, as far as its runs show. A mean or a quantile
# lies within it too. `site` tells the runs' settings apart.
output_support <- function(y, site, wholes = c(1, 100)) {
  site <- site[!is.na(y)]
  y <- y[!is.na(y)]
  if (is_constant(y)) {
    return(c(if (all(y >= 0)) 0 else -Inf, Inf))
  }
  c(-ceiling_of(-y, site, wholes), ceiling_of(y, site, wholes))
}

# The truth seldom lies beyond all of this many runs, so a wrong guess at a round ceiling is cheap.
runs_for_round_ceiling <- 20

# A ceiling is a value that runs at several settings hit exactly, as a service
# level hits 1; or zero; or the 1 or 100 that a share approaches.
ceiling_of <- function(y, site, wholes) {
  top <- max(y)
  hit <- y == top
  if (all(hit | y == min(y)) || (mean(hit) >= 0.05 && length(unique(site[hit])) >= 3)) {
    return(top)
  }
  if (length(y) < runs_for_round_ceiling) wholes <- numeric()
  min(if (top <= 0) 0, wholes[top <= wholes & top > wholes / 2 & min(y) >= -wholes], Inf)
}
