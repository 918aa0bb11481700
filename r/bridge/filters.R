# Each filter takes one column, oldest first and with NA where missing. It gives
# the residuals and a description. Reports print this file, so it stands alone.

filtered <- function(x, known, residuals, fitted, fallback = character(0)) {
  x[known] <- residuals
  list(residuals = x, fitted = fitted, fallback = fallback)
}

# The same for any origin and unit of x. The rounding keeps an optimiser from
# making much of the last digits.
standardised <- function(x) {
  round((x - mean(x, na.rm = TRUE)) / stats::sd(x, na.rm = TRUE), 9)
}

# Where the row before is missing, a residual holds several innovations.
blank_after_gaps <- function(z, known) {
  replace(z, c(FALSE, !known[-length(known)])[known], NA)
}

# Dickey and Fuller's test of the coefficient does not reject at 5%.
has_unit_root <- function(x) {
  n <- length(x)
  slope <- stats::cov(x[-1], x[-n]) / stats::var(x[-n])
  isTRUE(n * (slope - 1) > -14)
}

garch_filter <- function(x) {
  known <- !is.na(x)
  scaled <- standardised(x[known])
  for (law in c("std", "norm")) {
    fit <- tryCatch(error = function(condition) NULL, suppressWarnings(
      fGarch::garchFit(
        # fGarch bounds the intercept by ten times the mean, so that is not 0.
        ~ arma(1, 0) + garch(1, 1), scaled + 0.1,
        cond.dist = law, trace = FALSE
      )
    ))
    # nlminb ends most sound fits of fGarch with "singular convergence".
    if (is.null(fit) || grepl("false|limit", fit@fit$message)) next
    z <- fGarch::residuals(fit, standardize = TRUE)
    if (!all(is.finite(z))) next
    coefs <- fit@fit$coef[c("ar1", "alpha1", "beta1")]
    fitted <- sprintf(
      "AR(1)-GARCH(1, 1) with %s innovations (ar %.2f, alpha %.2f, beta %.2f)",
      if (law == "std") "t" else "normal", coefs[1], coefs[2], coefs[3]
    )
    if (abs(coefs[1]) > 0.2) z <- blank_after_gaps(z, known)
    why <- "GARCH with t innovations did not converge, so it has normal ones"
    return(filtered(x, known, z, fitted, why[law == "norm"]))
  }
  why <- "GARCH did not converge, so it was only standardised"
  filtered(x, known, scaled, "no model", why)
}

# The orders by BIC.
arma_filter <- function(x) {
  known <- !is.na(x)
  d <- as.integer(has_unit_root(x[known]))
  scaled <- standardised(x)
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
  if (fit$arma[1] + d + fit$arma[2] > 0) z <- blank_after_gaps(z, known)
  z[seq_len(d)] <- NA
  filtered(x, known, z, fitted, why)
}

# A polynomial trend and waves, as many as BIC pays for. `step` is the usual
# distance of two rows, in the unit of `time` and of the `periods`.
season_filter <- function(x, time, periods, step) {
  known <- !is.na(x)
  time <- time[known] - min(time)
  # Months and quarters differ in length, but are equal steps of the year.
  month <- 365.25 / 12
  months <- max(round(step / month), 1)
  if (365.25 %in% periods && abs(step / month / months - 1) < 0.1) {
    time <- round(time / month) * month
    step <- months * month
  }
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
