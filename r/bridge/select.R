# The family and parameters of one pair: BiCopSelect's, or those of the quick
# search.
#
# A `search` has familyset (with its rotations), selectioncrit, method, weights
# (or NULL), level (the significance level of the independence test, or NULL),
# presel (NULL for the default) and tawn_penalty (the log-likelihood that Tawn
# pays beyond the criterion). A `task` is a search with the pair's u1 and u2.

pair_fit <- function(family, par, par2, loglik) {
  list(family = family, par = par, par2 = par2, loglik = loglik)
}

independence_fit <- pair_fit(0, 0, 0, 0)

pair_task <- function(u1, u2, search) {
  known <- !is.na(u1 + u2)
  c(search, list(u1 = u1[known], u2 = u2[known]))
}

# nolint start: object_usage_linter. These join functions of other files.
# Returns a `pair_fit`. If no candidate has the sign of the pair's tau, that is
# independence, with the tau as `unmatched_tau`. The pooled fit gets the
# `profiles` of profiles.R in place of a fit.
select_pair <- function(u1, u2, search) {
  task <- pair_task(u1, u2, search)
  tau <- sample_tau(task$u1, task$u2, task$weights)
  # Within a fold, a column that has many ties can be constant.
  if (!is.finite(tau)) {
    return(independence_fit)
  }
  signed <- of_sign(task$familyset, tau)
  if (length(signed) == 0) {
    return(c(independence_fit, unmatched_tau = tau))
  }
  if (task$method == "pooled") {
    profiles <- pair_profiles(task, signed, tau)
    return(if (is.null(profiles)) independence_fit else profiles)
  }
  if (passes_for_independent(task, tau)) {
    return(independence_fit)
  }
  kept <- preselected(task, signed, tau)
  families <- if (is.null(kept)) signed else kept
  # R's search for Tawn's parameters ignores the weights.
  quick <- task$method == "quick" | (is_tawn(families) & !is.null(task$weights))
  if (any(quick)) {
    tried <- intersect(families[quick], without_weak_tawn(families, tau))
  }
  fits <- c(
    if (!all(quick)) list(fit_by_r(task, families[!quick])),
    if (any(quick)) quick_fits(task, tried, tau)
  )
  fits[[which.max(penalised_logliks(task, fits))]]
}

# Fits the parameters of one family. If that lacks the sign of the pair's tau,
# the search starts and ends near independence, and `unmatched_tau` says so.
estimate_pair <- function(u1, u2, search, family) {
  search$familyset <- family
  fit <- select_pair(u1, u2, search)
  if (is.null(fit$unmatched_tau)) {
    return(fit)
  }
  weak_fit <- quick_fits(pair_task(u1, u2, search), family, tau = 0.01)[[1]]
  c(weak_fit, unmatched_tau = fit$unmatched_tau)
}

# One fit per family; the best has VineCopula's own log-likelihood. A family
# that cannot win is not searched to its end.
quick_fits <- function(task, families, tau) {
  has_independence <- independence_code %in% families
  families <- families[families != independence_code]
  spaces <- lapply(families, search_space, task, tau)
  weights <- if (is.null(task$weights)) 1 else task$weights
  to_beat <- if (has_independence) 0 else -Inf
  ends <- race(spaces, penalty(task, families), weights, to_beat)
  fits <- Map(function(space, end) {
    parameters <- space$parameters(end$x)
    pair_fit(space$family, parameters[1], parameters[2], end$loglik)
  }, spaces, ends)
  # Two parameters are searched on an approximate density (guides.R). Its value
  # stands only for a family that loses anyway.
  is_exact <- parameter_count(families) == 1
  while (length(fits) > 0) {
    best <- which.max(penalised_logliks(task, fits))
    if (is_exact[best]) break
    fits[[best]]$loglik <- sum(weights * spaces[[best]]$judge(ends[[best]]$x))
    is_exact[best] <- TRUE
  }
  c(if (has_independence) list(independence_fit), fits)
}

# What the selection criterion charges a family, in units of log-likelihood.
penalty <- function(task, family) {
  each <- c(logLik = 0, AIC = 1, BIC = log(length(task$u1)) / 2)
  each[[task$selectioncrit]] * parameter_count(family) +
    task$tawn_penalty * is_tawn(family)
}
# nolint end

penalised_logliks <- function(task, fits) {
  families <- vapply(fits, `[[`, 0, "family")
  values <- vapply(fits, `[[`, 0, "loglik") - penalty(task, families)
  replace(values, is.na(values), -Inf)
}

# Kish's effective sample size, where the rows have weights.
effective_rows <- function(task) {
  w <- task$weights
  if (is.null(w)) length(task$u1) else sum(w)^2 / sum(w^2)
}

# The asymptotic test of Kendall's tau, as in BiCopIndTest.
passes_for_independent <- function(task, tau) {
  if (is.null(task$level)) {
    return(FALSE)
  }
  n <- effective_rows(task)
  z <- sqrt(9 * n * (n - 1) / (2 * (2 * n + 5))) * abs(tau)
  2 * (1 - stats::pnorm(z)) >= task$level
}

fit_by_r <- function(task, families) {
  fit <- suppressWarnings(VineCopula::BiCopSelect(
    task$u1, task$u2, families, task$selectioncrit,
    weights = if (is.null(task$weights)) NA else task$weights,
    rotations = FALSE, presel = FALSE, method = task$method
  ))
  pair_fit(fit$family, fit$par, fit$par2, fit$logLik)
}
