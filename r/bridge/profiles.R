# What the pooled fit (rvinekl/fitting/pooling/) needs to know of one pair: each
# family's log-likelihood as a parabola in z = atanh(tau).

# Of 1 / df, between which Python interpolates. At 0 stands the Gaussian.
inverse_df_nodes <- c(0.03, 0.08, 0.15, 0.25, 0.36, 0.49)
# These three are differences in log-likelihood.
far_behind <- 10 # a family that trails by this much needs no exact maximum
gain_for_bb_and_tawn <- 12 # over independence; from here on they are tried
bb_and_tawn_margin <- 2 # how far one of those may trail, and still be followed

# The parabola has its maximum `loglik` at `z`. Only BB and Tawn, which stay at
# their maximum, have `par` and `par2`.
family_profile <- function(family, loglik, z, curvature, inverse_df = 0,
                           parameters = c(0, 0)) {
  c(
    family = family, inverse_df = inverse_df, loglik = loglik, z = z,
    curvature = curvature, par = parameters[[1]], par2 = parameters[[2]]
  )
}

bounded_z <- function(tau) atanh(max(min(tau, 0.995), -0.995))

# nolint start: object_usage_linter. These join functions of other files.
# Returns a matrix of `profiles`, a row each, and the names of its columns as
# `fields`; or NULL if there is no family to profile.
pair_profiles <- function(task, signed, tau) {
  weights <- if (is.null(task$weights)) 1 else task$weights
  # Unequal weights leave Kish's share of the rows' information.
  efficiency <- 1 / mean(weights^2)
  rows <- length(task$u1) * efficiency
  so_far <- list2env(list(best = -Inf))
  profile <- function(family, inverse_df, log_pdf) {
    loglik <- function(z) efficiency * sum(weights * log_pdf(z))
    least <- so_far$best - far_behind
    side <- tau_sign(family)
    top <- parabola(loglik, bounded_z(tau), 1 / sqrt(rows), side, least)
    so_far$best <- max(so_far$best, top$loglik)
    family_profile(family, top$loglik, top$z, top$curvature, inverse_df)
  }
  of_one_parameter <- function(family) {
    profile(family, 0, function(z) {
      if (z == 0) {
        return(0)
      }
      par <- signed_parameter(family, tanh(z))
      pair_call(kind_log_pdf, family, par, 0, task$u1, task$u2)
    })
  }

  # A weak pair may truly have the other sign.
  listed <- if (abs(tau) * sqrt(rows) < 1) task$familyset else signed
  has_t <- t_code %in% listed
  plain <- union(if (has_t) gaussian_code, listed[parameter_count(listed) == 1])
  guide <- if (has_t) t_guide(clamped(task$u1, 1e-12), clamped(task$u2, 1e-12))
  profiles <- lapply(if (has_t) inverse_df_nodes, function(inverse_df) {
    profile(t_code, inverse_df, function(z) {
      guide(signed_parameter(t_code, tanh(z)), 1 / inverse_df)
    })
  })
  profiles <- c(profiles, lapply(as.integer(plain), of_one_parameter))
  shaped <- without_weak_tawn(signed, tau)
  shaped <- setdiff(shaped[parameter_count(shaped) == 2], t_code)
  if (length(profiles) == 0 || so_far$best > gain_for_bb_and_tawn) {
    more <- bb_and_tawn_profiles(task, shaped, tau, efficiency, so_far$best)
    profiles <- c(profiles, more)
  }
  if (length(profiles) > 0) {
    list(profiles = do.call(rbind, profiles), fields = names(profiles[[1]]))
  }
}

# Each is at its maximum, as the quick fit finds it. Their z is that of the
# pair's tau, whose variance under independence is about 4 / (9 n).
bb_and_tawn_profiles <- function(task, families, tau, efficiency, best) {
  weights <- efficiency * if (is.null(task$weights)) 1 else task$weights
  spaces <- lapply(as.integer(families), search_space, task, tau)
  penalties <- double(length(spaces))
  ends <- race(spaces, penalties, weights, best, bb_and_tawn_margin)
  curvature <- 9 / 4 * length(task$u1) * efficiency
  Map(function(space, end) {
    family_profile(
      space$family, end$loglik, bounded_z(tau), curvature,
      parameters = space$parameters(end$x)
    )
  }, spaces, ends)
}
# nolint end

# The maximum `loglik`, its `z` and the `curvature` of the parabola through
# three points `width` apart. They move until they are near the maximum, or that
# is below `least`. With a `side` other than 0, z keeps that sign.
parabola <- function(loglik, z, width, side, least) {
  for (attempt in 1:6) {
    if (side != 0) z <- side * max(side * z, width)
    at_zero <- side != 0 && side * z == width
    left <- loglik(z - width)
    middle <- loglik(z)
    right <- loglik(z + width)
    if (!all(is.finite(c(left, middle, right)))) {
      return(list(loglik = -Inf, z = 0, curvature = 1))
    }
    slope <- (right - left) / (2 * width)
    curvature <- max(2 * middle - left - right, 0.5) / width^2
    step <- slope / curvature
    top <- middle + slope * step / 2
    is_near <- abs(step) < 2.5 * width || (at_zero && side * step < 0)
    if (is_near || top < least) {
      return(list(loglik = top, z = z + step, curvature = curvature))
    }
    z <- z + max(min(step, 0.3), -0.3)
  }
  # The family's range ends before the pair's tau.
  list(loglik = max(left, middle, right), z = z, curvature = curvature)
}
