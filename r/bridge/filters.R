# Each filter takes one column, oldest first and with NA for a gap, and gives
# its residuals and a description. Reports print this file, so it stands alone.

filtered <- function(x, known, residuals, fitted, fallback = character(0)) {
  x[known] <- residuals
  list(residuals = x, fitted = fitted, fallback = fallback)
}

# Dickey and Fuller's test of the coefficient does not reject at 5%.
has_unit_root <- function(x) {
  n <- length(x)
  slope <- stats::cov(x[-1], x[-n]) / stats::var(x[-n])
  isTRUE(n * (slope - 1) > -14)
}

garch_filter <- function(x) {
  known <- !is.na(x)
  scaled <- x[known] / stats::sd(x[known])
  for (law in c("std", "norm")) {
    fit <- tryCatch(error = function(condition) NULL, suppressWarnings(
      fGarch::garchFit(
        ~ arma(1, 0) + garch(1, 1), scaled,
        cond.dist = law, trace = FALSE
      )
    ))
    # nlminb ends most sound fits of fGarch with "singular convergence".
    if (is.null(fit) || grepl("false|limit", fit@fit$message)) next
    z <- fGarch::residuals(fit, standardize = TRUE)
    if (!all(is.finite(z))) next
    own <- fit@fit$coef[c("ar1", "alpha1", "beta1")]
    fitted <- sprintf(
      "AR(1)-GARCH(1, 1) with %s innovations (ar %.2f, alpha %.2f, beta %.2f)",
      if (law == "std") "t" else "normal", own[1], own[2], own[3]
    )
    return(filtered(x, known, z, fitted))
  }
  why <- "GARCH did not converge, so it was only standardised"
  filtered(x, known, scaled - mean(scaled), "no model", why)
}

# The orders by BIC.
arma_filter <- function(x) {
  known <- !is.na(x)
  d <- as.integer(has_unit_root(x[known]))
  scaled <- x / stats::sd(x[known])
  fits <- Map(function(p, q) {
    fit <- tryCatch(
      suppressWarnings(stats::arima(scaled, c(p, d, q))),
      error = function(condition) NULL
    )
    if (identical(fit$code, 0L)) fit
  }, c(0, 1, 2, 3, 0, 1, 2), c(0, 0, 0, 0, 1, 1, 1))
  fits <- Filter(Negate(is.null), fits)
  fit <- fits[[which.min(vapply(fits, stats::BIC, 0))]]
  fitted <- sprintf("ARIMA(%d, %d, %d)", fit$arma[1], d, fit$arma[2])
  why <- rep("it has a unit root, so it was differenced first", d)
  z <- fit$residuals[known] / sqrt(fit$sigma2)
  filtered(x, known, z, fitted, why)
}

# A polynomial trend and waves, as many as BIC pays for. `step` is the usual
# distance of two rows, in the unit of `time` and of the `periods`.
season_filter <- function(x, time, periods, step) {
  known <- !is.na(x)
  time <- time[known] - min(time)
  most <- c(3, pmin(floor(periods / step / 2 + 0.01), 6))
  fit_with <- function(counts) {
    turns <- as.double(unlist(Map(
      function(period, count) seq_len(count) / period, periods, counts[-1]
    )))
    angles <- 2 * pi * outer(time, turns)
    trend <- outer(2 * time / max(time) - 1, 0:counts[1], `^`)
    terms <- cbind(trend, sin(angles), cos(angles))
    stats::lm.fit(terms[, colMeans(terms^2) > 1e-9, drop = FALSE], x[known])
  }
  # Of what the row before does not tell, or slow noise would pass for waves.
  bic <- function(counts) {
    fit <- fit_with(counts)
    n <- length(time)
    new <- stats::lm.fit(cbind(fit$residuals[-n]), fit$residuals[-1])$residuals
    n * log(mean(new^2)) + log(n) * fit$rank
  }
  counts <- pmin(most, 1)
  for (k in rev(seq_along(most))) {
    scores <- vapply(0:most[k], function(n) bic(replace(counts, k, n)), 0)
    counts[k] <- which.min(scores) - 1
  }
  waves <- sprintf("%d of period %.4g", counts[-1], periods)
  fitted <- paste0(
    "a trend of degree ", counts[1],
    if (length(periods) > 0) paste0(", and waves: ", toString(waves))
  )
  filtered(x, known, fit_with(counts)$residuals, fitted)
}
