# Each run's own variates as control variates. With s the sum of their scores over
# their mean number, a run gives g(u) + s' grad g(u) plus an error that is
# uncorrelated with s (Wieland and Schmeiser 2006; Lin, Song and Nelson 2015).

# Beyond these, runs are so many that their sums would add little but bulk.
most_recorded <- c(runs = 5000, scores = 3e5)

worth_recording <- function(study) {
  is.null(study$prob) && study$budget <= most_recorded[["runs"]] &&
    study$budget * dimension_of(study) * length(study$scenarios) <= most_recorded[["scores"]]
}

records_sums <- function(study) !isTRUE(study$one_batch) && preset_of(study)$scores(study)

# For each input that the runs drew from: its `columns` among the coordinates;
# the `counts` of variates, block by run; their total `scores`, block by run by
# coordinate; and whether their coefficient is `tied` to the gradient. A pooled input's
# scores depend on which blocks count, so it has `scores_up_to(block)`.
block_scores <- function(study, runs) {
  recorded <- which(lengths(runs$sums) > 0)
  found <- lapply(unique(study$frame$owner), function(index) {
    sums <- lapply(runs$sums[recorded], `[[`, index)
    drawn <- vapply(sums, `[`, 0, 1)
    if (!any(drawn > 0)) {
      return(NULL)
    }
    ends <- 2^(0:min(ceiling(log2(max(drawn))), 31))
    counts <- diff(rbind(0, outer(replace(ends, length(ends), Inf), drawn, pmin)))
    filled <- which(counts > 0)
    features <- unlist(sums)[-cumsum(c(1, utils::head(lengths(sums), -1)))]
    input <- study$inputs[[index]]
    part <- study$frame$parts[[index]]
    states <- study$sites[[index]][runs$site[recorded][col(counts)[filled]], , drop = FALSE]
    features <- matrix(features, length(filled), byrow = TRUE)
    scores_up_to <- function(block) {
      kept <- row(counts)[filled] <= block
      raw <- total_scores(input, states[kept, , drop = FALSE], features[kept, , drop = FALSE],
                          counts[filled[kept]])
      scores <- matrix(0, length(counts), ncol(part$map))
      scores[filled[kept], ] <- raw[, part$active, drop = FALSE] %*% part$map
      array(replace(scores, !is.finite(scores), 0), c(dim(counts), ncol(scores)))
    }
    # A simulator that also reads an input has a second path from it to the output.
    list(columns = which(study$frame$owner == index), counts = counts,
         scores = scores_up_to(Inf), scores_up_to = if (isTRUE(input$pooled)) scores_up_to,
         tied = has_scores(input) && !study$runs$read[[index]])
  })
  list(recorded = recorded, inputs = Filter(length, found))
}

# The total score of `blocks`, with a row for each run.
total_of <- function(input, blocks) colSums(input$scores[blocks, , , drop = FALSE])

# For the runs behind `sites`: `scores`, whose coefficients are the gradient;
# `controls`, with the coordinate that is each one's `owner`; and which runs are `scored`.
control_variates <- function(study, runs, sites, x) {
  runs <- lapply(runs[c("site", "y", "sums")], `[`, which(!is.na(runs$y) & runs$site %in% sites$id))
  n <- length(sites$runs$site)
  variates <- no_variates(sites, x)
  blocks <- if (any(lengths(runs$sums) > 0)) block_scores(study, runs)
  if (length(blocks$inputs) == 0 || length(blocks$recorded) < 3) {
    return(variates)
  }
  rows <- blocks$recorded
  site <- sites$runs$site[rows]
  variates$scored[rows] <- TRUE
  stops <- where_use_stops(blocks$inputs, runs$y[rows], site, x, study$frame$leading)
  controls <- Map(function(input, stop) {
    if (!is.null(input$scores_up_to)) input$scores <- input$scores_up_to(stop)
    # A run's own count would give its score a mean other than zero.
    score <- total_of(input, seq_len(stop)) / sum(rowMeans(input$counts)[seq_len(stop)])
    if (input$tied) variates$scores[rows, input$columns] <<- snap(score, 6)
    own <- cbind(score[, 0], if (!input$tied) score,
                 if (stop > 1) stop_control(input, stop, score))
    variates$owner <<- c(variates$owner, rep_len(input$columns, ncol(own)))
    own
  }, blocks$inputs, stops)
  variates$controls <- matrix(0, n, length(variates$owner))
  variates$controls[rows, ] <- snap(unlist(controls), 6)
  variates
}

# The last block that is used may hold more of the gradient than its size suggests, as after a
# warm-up, or less. So it gets a share of its own, which is taken from the rest.
stop_control <- function(input, stop, score) {
  means <- rowMeans(input$counts)[seq_len(stop)]
  surface_tuning$uneven * (total_of(input, stop) - means[stop] * score) / sum(means)
}
