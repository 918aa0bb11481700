# The search of the quick fit: all candidate families climb their likelihoods
# side by side, and one is dropped as soon as it cannot win.
#
# A `space` (spaces.R) has `log_pdf(x)`, one value per row, for x between
# `lower` and `upper`; its `starts`; and the `slack` by which its log-likelihood
# may rise beyond what the slope at one point shows.

# With these, `benchmarks.fitting` finds the AIC of R's own search.
settled_gain <- 2e-4 # in log-likelihood: far below what any criterion charges
longest_step <- 0.8 # a longer one can leave the quadratic
most_steps <- 25L # a safety net
safety_factor <- 2 # a family may yet gain this multiple of its predicted gain
far_gain <- 2 # beyond it, a prediction is not trusted at all

# Returns the best `x` of each space, as far as it was followed, and its
# `loglik`. To win is to have the highest penalised log-likelihood, and to pass
# `to_beat`. A family that may come within `margin` of that is followed too.
race <- function(spaces, penalties, weights, to_beat, margin = 0) {
  points <- lapply(spaces, first_position, weights)
  penalised <- vapply(points, `[[`, 0, "loglik") - penalties
  reachable <- penalised + vapply(points, `[[`, 0, "possible_gain")
  repeat {
    needed <- max(penalised, to_beat) - margin
    open <- which(reachable > penalised & reachable > needed)
    if (length(open) == 0) {
      return(points)
    }
    k <- open[which.max(reachable[open])]
    points[[k]] <- point <- advanced(points[[k]], spaces[[k]], weights)
    penalised[k] <- point$loglik - penalties[k]
    reachable[k] <- penalised[k] + point$possible_gain
  }
}

first_position <- function(space, weights) {
  point <- NULL
  for (x in space$starts) {
    x <- pmin.int(pmax.int(x, space$lower), space$upper)
    tried <- evaluated(space, x, weights)
    if (is.null(point) || tried$loglik > point$loglik) point <- tried
  }
  with_next_step(with_slope(point, space, weights), space, 0L)
}

evaluated <- function(space, x, weights) {
  log_pdfs <- space$log_pdf(x)
  loglik <- sum(weights * log_pdfs)
  if (!is.finite(loglik)) loglik <- -Inf
  list(x = x, log_pdfs = log_pdfs, loglik = loglik)
}

# The rows' scores give both the gradient and, by their outer product, the
# curvature. This is the BHHH method of Berndt, Hall, Hall and Hausman.
with_slope <- function(point, space, weights) {
  scores <- NULL
  for (k in seq_along(point$x)) {
    x <- point$x
    h <- if (x[k] + 1e-5 > space$upper[k]) -1e-5 else 1e-5
    x[k] <- x[k] + h
    scores <- cbind(scores, (space$log_pdf(x) - point$log_pdfs) / h)
  }
  if (!is.finite(sum(scores))) scores[!is.finite(scores)] <- 0
  weighted <- weights * scores
  point$gradient <- .colSums(weighted, length(point$log_pdfs), length(x))
  point$curvature <- crossprod(weighted, scores)
  point
}

# Adds the next Newton `step` and the `possible_gain`, which is the predicted
# gain with a safety factor, or 0 once the search has converged.
with_next_step <- function(point, space, taken) {
  point$step <- newton_step(
    point$gradient, point$curvature,
    pmax.int(space$lower - point$x, -longest_step),
    pmin.int(space$upper - point$x, longest_step)
  )
  gain <- predicted_gain(point$step, point$gradient, point$curvature)
  going <- gain > settled_gain && taken < most_steps
  # Far from the top, the quadratic says nothing about how much is left.
  if (gain > far_gain) gain <- Inf
  point$possible_gain <- if (going) safety_factor * gain + space$slack else 0
  point$taken <- taken
  point
}

predicted_gain <- function(step, gradient, curvature) {
  sum(step * (gradient - curvature %*% step / 2))
}

# The top of the quadratic within a box, in one or two dimensions.
newton_step <- function(gradient, curvature, lower, upper) {
  if (length(gradient) == 1) {
    free <- gradient / (curvature[1] * (1 + 1e-6) + 1e-9)
    return(min(max(free, lower), upper))
  }
  along <- c(curvature[1, 1], curvature[2, 2]) * (1 + 1e-6) + 1e-9
  across <- curvature[2, 1]
  free <- (gradient * along[2:1] - gradient[2:1] * across) /
    (along[1] * along[2] - across^2)
  if (all(lower <= free & free <= upper)) {
    return(free)
  }
  boxed <- function(step) pmin.int(pmax.int(step, lower), upper)
  held <- boxed(free)
  # With one coordinate held on the box, the other moves to its own best.
  others <- boxed((gradient - across * held[2:1]) / along)
  first <- c(held[1], others[2])
  second <- c(others[1], held[2])
  better <- predicted_gain(first, gradient, curvature) >
    predicted_gain(second, gradient, curvature)
  if (better) first else second
}

# Takes the step or, by backtracking, the first part of it that gains.
advanced <- function(point, space, weights) {
  for (share in c(1, 0.3, 0.06)) {
    step <- share * point$step
    moved <- evaluated(space, point$x + step, weights)
    if (moved$loglik > point$loglik) {
      moved <- with_slope(moved, space, weights)
      moved$curvature <- secant_corrected(
        moved$curvature, step, point$gradient - moved$gradient
      )
      return(with_next_step(moved, space, point$taken + 1L))
    }
  }
  point$possible_gain <- 0
  point
}

# The outer product is the curvature of a true model only. One BFGS update makes
# it agree with the change of the gradient over the last step.
secant_corrected <- function(curvature, step, change) {
  expected <- c(curvature %*% step)
  along <- sum(expected * step)
  if (!isTRUE(along > 0)) {
    return(curvature)
  }
  if (sum(change * step) < 0.2 * along) change <- 0.2 * expected
  curvature - tcrossprod(expected) / along +
    tcrossprod(change) / sum(change * step)
}
