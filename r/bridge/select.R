# The family and parameters of one pair: BiCopSelect's, or those of the quick
# search. A fit is c(family, par, par2, log-likelihood).
#
# A `task` has u1, u2, familyset, selectioncrit, weights (or NULL), level (of
# the independence test, or NULL), presel (NA for the default) and method.

independence_fit <- c(0, 0, 0, 0)

# The family NaN says that no candidate has the sign of the pair's tau. The
# pooled fit gets a matrix of profiles.R in place of a fit.
select_pair <- function(task) {
  tau <- internal("fasttau")(task$u1, task$u2, or_na(task$weights))
  # Within a fold, a column that has many ties can be constant.
  if (!is.finite(tau)) {
    return(independence_fit)
  }
  pair <- c(task[c("u1", "u2", "familyset")], emp_tau = tau)
  signed <- internal("todo_fams")(pair)$familyset
  if (length(signed) == 0) {
    return(c(NaN, tau, 0, 0))
  }
  if (task$method == "pooled") {
    found <- pair_profiles(task, signed, tau) # nolint: object_usage_linter.
    return(if (nrow(found) == 0) independence_fit else found)
  }
  if (passes_for_independent(task, tau)) {
    return(independence_fit)
  }
  kept <- preselected(task, pair)
  task$presel <- !is.null(kept)
  families <- if (task$presel) kept else signed
  # R's search for Tawn's parameters ignores the weights.
  ours <- task$method == "quick" | (families > 100 & !is.null(task$weights))
  fits <- c(
    if (!all(ours)) list(fit_by_r(task, families[!ours])),
    if (any(ours)) quick_fits(task, intersect(families[ours], signed), tau)
  )
  fits[[which.max(fit_scores(task, fits))]]
}

fit_scores <- function(task, fits) {
  scores <- vapply(fits, function(fit) fit[4] - penalty(task, fit[1]), 0)
  replace(scores, is.na(scores), -Inf)
}

internal <- function(name) asNamespace("VineCopula")[[name]]

or_na <- function(x) if (is.null(x)) NA else x

# The families that R's preselection keeps, or NULL where it does not apply. It
# ignores the weights, and can leave a listed independence with no rival.
preselected <- function(task, pair) {
  if (isFALSE(task$presel) || !is.null(task$weights)) {
    return(NULL)
  }
  kept <- suppressWarnings(internal("todo_fams_presel")(pair))$familyset
  if (isTRUE(task$presel) || any(kept != 0)) kept
}

# BiCopIndTest, with Kish's effective number of rows where they have weights.
passes_for_independent <- function(task, tau) {
  if (is.null(task$level)) {
    return(FALSE)
  }
  w <- task$weights
  n <- if (is.null(w)) length(task$u1) else sum(w)^2 / sum(w^2)
  z <- sqrt(9 * n * (n - 1) / (2 * (2 * n + 5))) * abs(tau)
  2 * (1 - stats::pnorm(z)) >= task$level
}

parameter_count <- function(family) {
  (family != 0) + (family > 100 | family %in% c(2, 7:10, 17:20, 27:30, 37:40))
}

# In units of log-likelihood.
penalty <- function(task, family) {
  each <- c(logLik = 0, AIC = 1, BIC = log(length(task$u1)) / 2)
  each[[task$selectioncrit]] * parameter_count(family)
}

fit_by_r <- function(task, families) {
  fit <- suppressWarnings(VineCopula::BiCopSelect(
    task$u1, task$u2, families, task$selectioncrit,
    weights = or_na(task$weights), rotations = FALSE, presel = task$presel,
    method = task$method
  ))
  c(fit$family, fit$par, fit$par2, fit$logLik)
}

# nolint start: object_usage_linter. These are in race.R and spaces.R.
# One fit per family; the best has VineCopula's own log-likelihood.
quick_fits <- function(task, families, tau) {
  fits <- if (0 %in% families) list(independence_fit)
  families <- as.integer(families[families != 0])
  spaces <- lapply(families, search_space, task$u1, task$u2, tau)
  fits <- c(fits, raced_fits(task, spaces, fits))
  if (abs(tau) < 0.12 && is.null(task$weights)) {
    # R's search ends on some of Tawn's spikes and misses most. They are noise,
    # so to find more is no gain: where one would win, we set out as R does.
    bar <- max(fit_scores(task, fits)) + penalty(task, 104L) + 0.5
    spiked <- Filter(function(space) {
      space$family > 100L && has_tawn_spike(space$family, task$u1, task$u2, bar)
    }, spaces)
    fits <- c(fits, raced_fits(task, lapply(spiked, started_as_r, tau), fits))
  }
  fits
}

# A space that cannot beat the `known` fits is not searched to its end.
raced_fits <- function(task, spaces, known) {
  weights <- if (is.null(task$weights)) 1 else task$weights
  penalties <- penalty(task, vapply(spaces, `[[`, 0L, "family"))
  ends <- race(spaces, penalties, weights, max(fit_scores(task, known), -Inf))
  fits <- Map(function(space, end) {
    c(space$family, space$parameters(end$x), end$value)
  }, spaces, ends)
  # A guide's value stands only for a family that loses anyway.
  judged <- logical(length(fits))
  while (length(fits) > 0 && !judged[k <- which.max(fit_scores(task, fits))]) {
    fits[[k]][4] <- sum(weights * spaces[[k]]$judge(ends[[k]]$x))
    judged[k] <- TRUE
  }
  fits
}
# nolint end
