# The constants of the default emulator, as the vignette `method` states them.
# Unless a source is given, they were set on the problems of validation/, with
# other seeds than those of docs/coverage.md.
surface_tuning <- list(
  # The prior: means and sds of log sds and log inverse lengths, for data of unit scale.
  curve = c(-0.9, 1), slope = c(-0.7, 0.7), inverse_length = c(-1, 0.6),
  nugget = c(complete = -4, partial = -1.8, sd = 1.2),
  # A coordinate's relevance: its mean, unless it is an input's mean; how much of that
  # shortens its length scale; its sd in the slope and in the length; and the length's own sd.
  relevance = c(lesser = -1.5, in_length = 0.6, slope = 1.1, length = 0.7, own_length = 0.5),
  # Draws span 1 / sqrt(observations), so beyond `from` the output is ever straighter over them.
  straightness = c(from = 50, most = 100, rate = 1 / 4.5, sd = 0.4),
  # The size of the bowl. The share of its dip that is in doubt, and at most how many
  # times the rest of the estimate's error variance that adds.
  bowl = 0.6, dip = c(share = 0.4, most = 3),

  # The noise: prior sds in the regression of its log variance, and of its level about that.
  noise = c(power = 0.8, mean = 0.3, bend = 0.2, coordinates = 0.6, unscored = 2, level = 1.5),
  # Runs are taken to have at least this kurtosis, and a site at most this many degrees of freedom.
  # A known dispersion counts as this many.
  kurtosis = 5, site_freedom = 100, known_freedom = 1e4,
  # The share of sites left out of the kurtosis, and the multiple of its fitted variance beyond
  # which a site's is its own.
  wild_sites = 0.03, far_site = 20,
  # The share of a line's misfit that stays noise, at a site with one run.
  least_noise = 0.3,
  # The stretch for each unit of the mean's skewness, which counts up to `most`. Theory gives 0.74
  # at 95% for the true skewness (Hall 1992), but a sample shows less, the longer its tails.
  skew = c(stretch = 1.25, longest = 2.5, most = 0.35),

  # Families: a link is tried if the sites span `bend` on its scale; a ceiling if they crowd
  # under the highest run; a reciprocal if the highest is `soaring` times the median.
  bend = 0.15, crowded = c(within = 0.05, share = 0.1), soaring = 4, winsorised = c(0.025, 0.2),

  # Fitting: whether each round seeks the hyperparameters' mode afresh, the steps that fit the
  # noise, the longest step and widest Jensen correction in a mean's log, and signs of divergence.
  rounds = c(TRUE, FALSE, TRUE, FALSE), scoring_steps = 8, longest_step = 1.5, widest_jensen = 1.5,
  runaway = c(scale = 20, mu = 10), hyperparameter_draws = 20, tuning_sites = 150,

  # Where use of an input's variates stops: the prior chance that it does not, and that it stops as
  # the others do; the two posterior quantiles taken; the prior share of the variance that an input
  # explains; and the most runs looked at.
  stop = c(never = 0.6, alike = 0.8, early = 0.7, late = 0.95, explains = 0.15, runs = 600),
  # Prior sds of the last used block's share of the gradient, relative to its size, and of the
  # shares that the blocks after it still hold.
  uneven = 0.7, leakage = c(0.3, 0.12, 0.05)
)
