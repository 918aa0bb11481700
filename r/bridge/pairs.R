# One pair-copula's density, h-function or inverse, from VineCopula: mended
# where that is possible, and reported where its arithmetic gave way.

kind_log_pdf <- 1L
kind_h <- 2L
kind_inverse <- 3L

cause_clamped <- 1L
cause_overflow <- 2L
cause_inverse <- 3L

# VineCopula clamps probabilities to [1e-12, 1 - 1e-12], and log densities to
# the logarithms of the smallest and largest double.
lowest <- 1.001e-12
log_limit <- 708

# nolint start: object_usage_linter. These use routines.R and codes.R.
# A `copula` has family, par and par2, or one of each per row (varying.R).
evaluate <- function(kind, copula, a, b) {
  family <- copula$family
  if (!is.null(copula$kind_of)) {
    result <- pair_call(kind + 3L, family, copula$par, copula$par2, a, b)
    if (kind == kind_log_pdf) log(result) else result
  } else if (kind == kind_log_pdf && is_tawn(family)) {
    tawn_log_pdf(family, copula$par, copula$par2, a, b)
  } else {
    pair_call(kind, family, copula$par, copula$par2, a, b)
  }
}

# For the rows `at` alone.
at_rows <- function(copula, at) {
  if (!is.null(copula$kind_of)) {
    each <- c("family", "par", "par2")
    copula[each] <- lapply(copula[each], `[`, at)
  }
  copula
}

family_of <- function(copula) {
  if (is.null(copula$kind_of)) copula$family else copula$kind_of
}

# Whether VineCopula's value stands as it is, unless it is out of range.
needs_no_mending <- function(kind, family) {
  kind == kind_h | kind == kind_inverse & has_closed_inverse(family) |
    kind == kind_log_pdf & !is_tawn(family) & !is_bb(family)
}

mended_call <- function(kind, copula, a, b, report) {
  if (kind == kind_inverse && !has_closed_inverse(family_of(copula))) {
    iterated_inverse(copula, family_of(copula), a, b, report)
  } else {
    evaluate(kind, copula, a, b)
  }
}

# Reports the values that cannot be trusted, and clamps to a `limit` above 0.
checked <- function(result, kind, copula, a, b, report, limit) {
  if (kind == kind_log_pdf) {
    return(checked_log_pdf(result, family_of(copula), report))
  }
  if (anyNA(result)) {
    report(cause_overflow, which(is.na(result)))
    result[is.na(result)] <- 0.5
  }
  if (min(result) < lowest || max(result) > 1 - lowest) {
    at <- which(result < lowest | result > 1 - lowest)
    overflown <- FALSE
    if (kind == kind_h) {
      # Where the density is large, the mass beyond `a` cannot be below 1e-12.
      log_pdf <- evaluate(kind_log_pdf, at_rows(copula, at), b[at], a[at])
      plausible <- exp(log_pdf) * a[at] * (1 - a[at]) < 1e-7
      overflown <- !(plausible & log_pdf > -log_limit) %in% TRUE
    }
    report(cause_overflow, at[overflown])
    report(cause_clamped, at[!overflown])
  }
  clamped(result, limit)
}

checked_log_pdf <- function(result, family, report) {
  if (anyNA(result) || min(result) < -log_limit || max(result) > log_limit) {
    report(cause_overflow, which(is.na(result) | abs(result) > log_limit))
    result[result > log_limit] <- NaN
  }
  # A BB density that overflows is replaced by exactly 1.
  if (is_bb(family)) {
    report(cause_overflow, which(result == 0))
  }
  result
}

# The arguments of a Tawn copula as y = -log(u), once its rotation is undone,
# and the index of the `steep` one, towards whose y = 0 the density vanishes.
tawn_scale <- function(family, u) {
  turn <- rotation_of(family)
  flipped <- c(turn == 90 || turn == 180, turn >= 180)
  y <- function(k) if (flipped[k]) -log1p(-u[[k]]) else -log(u[[k]])
  list(
    y = list(y(1), y(2)),
    steep = if (is_first_tawn_type(family) == (turn %% 180 == 90)) 1L else 2L,
    flipped = flipped
  )
}

# On its steep side a Tawn density falls as y^(|par| - 1). VineCopula's formula
# cancels to noise there, and fits to real data do reach it. So below about
# exp(-18) the power law continues VineCopula's last sound value.
tawn_log_pdf <- function(family, par, par2, a, b) {
  u <- list(a, b)
  scale <- tawn_scale(family, u)
  y <- scale$y
  steep <- scale$steep
  brink <- par2 * y[[3L - steep]] * exp(-18 / (abs(par) - 1))
  at <- which(y[[steep]] < brink & y[[steep]] > 0 & brink < Inf)
  beyond <- y[[steep]][at]
  brink <- brink[at]
  u[[steep]][at] <- if (scale$flipped[steep]) -expm1(-brink) else exp(-brink)
  result <- pair_call(kind_log_pdf, family, par, par2, u[[1]], u[[2]])
  result[at] <- result[at] + (abs(par) - 1) * log(beyond / brink) +
    beyond - brink
  result
}

iterated_inverse <- function(copula, family, target, given, report) {
  # VineCopula bisects for Frank, BB and Tawn, with 40 h-values a point.
  bisects <- family == frank_code || is_bb(family) || is_tawn(family)
  x <- if (bisects && length(target) >= 64L) {
    newton_inverse(copula, target, given)
  } else {
    evaluate(kind_inverse, copula, target, given)
  }
  misses <- function(at, tolerance) {
    p <- target[at]
    reached <- evaluate(kind_h, at_rows(copula, at), x[at], given[at])
    close <- abs(reached - p) <= tolerance * p * (1 - p) + 1e-11
    at[is.na(close) | !close]
  }
  failed <- misses(seq_along(x), 1e-4)
  if (length(failed) > 0) {
    x[failed] <- bisected_inverse(
      at_rows(copula, failed), target[failed], given[failed]
    )
    report(cause_inverse, misses(failed, 1e-2))
  }
  x
}
# nolint end

# Newton's method on VineCopula's h-function and density. Between logits h is
# nearly straight, so four steps or so will do; stragglers go to VineCopula.
newton_inverse <- function(copula, target, given) {
  goal <- log(target / (1 - target))
  logit <- pmin.int(pmax.int(goal, -30), 30)
  open <- seq_along(target)
  for (iteration in 1:8) {
    x <- 1 / (1 + exp(-logit[open]))
    pending <- at_rows(copula, open)
    p <- evaluate(kind_h, pending, x, given[open])
    slope <- exp(evaluate(kind_log_pdf, pending, given[open], x)) * x * (1 - x)
    step <- (log(abs(p / (1 - p))) - goal[open]) * p * (1 - p) / slope
    step[!is.finite(step)] <- 1
    # Damped, so that no step is longer than 4.
    logit[open] <- logit[open] - step / sqrt(1 + step * step / 16)
    open <- open[abs(step) > 1e-6]
    if (length(open) < 8L) break
  }
  x <- 1 / (1 + exp(-logit))
  if (length(open) > 0) {
    pending <- at_rows(copula, open)
    x[open] <- evaluate(kind_inverse, pending, target[open], given[open])
  }
  x
}

# For the points at which an inverse has failed. Logits resolve both tails.
bisected_inverse <- function(copula, target, given) {
  logit <- double(length(target))
  for (step in stats::qlogis(1 - 1e-12) / 2^(1:36)) {
    below <- evaluate(kind_h, copula, stats::plogis(logit), given) < target
    logit <- logit + step * (2 * (below %in% TRUE) - 1)
  }
  stats::plogis(logit)
}
