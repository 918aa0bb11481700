# Which families are tried on a pair: those of its sign and, by the rule of
# VineCopula's preselection, those that suit its tails.

# VineCopula's lists of codes, for a positive and for a negative pair: the
# families that may be heavier in the corner where u1 is large, and those for
# the opposite corner.
heavy_where_large <- list(
  positive = c(4, 6:10, 13, 17, 19, 104, 204),
  negative = c(23, 27, 29, 34, 36:40, 134, 234)
)
heavy_where_small <- list(
  positive = c(3, 7, 9, 14, 16:20, 114, 214),
  negative = c(24, 26:30, 33, 37, 39, 124, 224)
)
bb8_codes <- c(10, 20, 30, 40)
# Differences between the two corners' correlations.
slight_asymmetry <- 0.05
clear_asymmetry <- 0.3

# nolint start: object_usage_linter. These are constants, and from codes.R.
of_sign <- function(families, tau) {
  families[tau_sign(families) * tau >= 0]
}

# The `asymmetry` is how much more the pair is correlated in the corner where u1
# is large than in the opposite one.
suited <- function(families, tau, asymmetry) {
  if (is.na(asymmetry) || abs(asymmetry) <= slight_asymmetry) {
    return(families)
  }
  heavy <- if (asymmetry > 0) heavy_where_large else heavy_where_small
  heavy <- if (tau < 0) heavy$negative else heavy$positive
  kept <- c(independence_code, t_code, heavy)
  if (abs(asymmetry) <= clear_asymmetry) {
    # BB8 is close to Frank, so all its rotations stay.
    kept <- c(kept, gaussian_code, frank_code, bb8_codes)
  }
  families[families %in% kept]
}

tail_asymmetry <- function(u1, u2, tau) {
  z1 <- stats::qnorm(u1)
  z2 <- sign(tau) * stats::qnorm(u2)
  corner <- function(rows) {
    a <- z1[rows] - mean(z1[rows])
    b <- z2[rows] - mean(z2[rows])
    sum(a * b) / sqrt(sum(a * a) * sum(b * b))
  }
  corner(z1 > 0 & z2 > 0) - corner(z1 < 0 & z2 < 0)
}

# The families that the preselection keeps, or NULL where it does not apply: it
# ignores the weights, and can leave independence as the only candidate.
preselected <- function(task, families, tau) {
  if (isFALSE(task$presel) || !is.null(task$weights) || length(families) == 1) {
    return(NULL)
  }
  kept <- suited(families, tau, tail_asymmetry(task$u1, task$u2, tau))
  has_dependence <- any(kept != independence_code)
  if (length(kept) > 0 && (isTRUE(task$presel) || has_dependence)) kept
}

# Whether VineCopula alone could stop at a pair of a sign that no family has,
# and whether its preselection could leave independence as the only candidate.
family_traps <- function(families) {
  is_left_alone <- function(tau, asymmetry) {
    signed <- of_sign(families, tau)
    kept <- suited(signed, tau, asymmetry)
    length(signed) > 1 && identical(kept, independence_code)
  }
  by_sign <- lapply(c(-1, 1), of_sign, families = families)
  left_alone <- mapply(is_left_alone, c(-1, -1, 1, 1), c(-1, 1, -1, 1))
  list(
    lacks_a_sign = min(lengths(by_sign)) == 0,
    leaves_only_independence = any(left_alone)
  )
}
# nolint end
