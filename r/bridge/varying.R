# A pair-copula whose Kendall's tau differs from row to row.
#
# A `copula` has family, par and par2. Here each has one value per row, and
# `kind_of` keeps the one code that says how to treat them all.

# One conditioning variable's part of atanh(tau).
tau_term <- function(u, slope, curvature) {
  z <- stats::qnorm(pmin.int(pmax.int(u, 1e-12), 1 - 1e-12))
  slope * z + curvature * (z * z - 1)
}

# nolint start: object_usage_linter. These join functions of other files.
shifted_parameter <- function(family, par, shift) {
  tau <- kendall_tau(family, par, 0)
  signed_parameter(family, tanh(atanh(tau) + shift))
}

# BiCopTau2Par, which takes 0.1 ms a value for Frank and Joe, for whole vectors.
# It stays within the family's bounds and off 0, and has the sign of tau.
signed_parameter <- function(family, tau) {
  size <- pmin.int(pmax.int(abs(tau), 1e-6), 0.999)
  par <- switch(family_name(family),
    gaussian = ,
    t = sin(pi / 2 * size),
    clayton = pmin.int(2 * size / (1 - size), 28),
    gumbel = pmin.int(1 / (1 - size), 17),
    frank = pmin.int(tau_inverses()$frank(size), 35),
    joe = pmin.int(1 / tau_inverses()$joe(pmin.int(size, 0.95)), 30)
  )
  par * (1 - 2 * (tau < 0))
}

# Frank's tau is a table in VineCopula, and these are its knots.
tau_inverses <- local({
  inverses <- NULL
  function() {
    if (is.null(inverses)) {
      frank <- seq(-36, 36, length.out = 100)
      joe <- seq(1 / 45, 1, length.out = 300)
      frank_tau <- kendall_tau(frank_code, frank, 0)
      inverses <<- list(
        frank = stats::approxfun(frank_tau, frank, rule = 2),
        joe = stats::splinefun(kendall_tau(joe_code, 1 / joe, 0), joe)
      )
    }
    inverses
  }
})

# Where `par` has the other sign than `family`, the family is the `turned` one.
by_row <- function(family, turned, par, par2) {
  is_turned <- (par < 0) != is_turned_sideways(family)
  list(
    kind_of = family, family = c(family, turned)[is_turned + 1L], par = par,
    par2 = rep_len(par2, length(par))
  )
}

# For a fit. `tau` may hold several sets of rows, one after the other.
varying_log_pdf <- function(family, turned, tau, par2, u1, u2) {
  copula <- by_row(family, turned, signed_parameter(family, tau), par2)
  n <- length(tau)
  evaluate(kind_log_pdf, copula, rep_len(u1, n), rep_len(u2, n))
}
# nolint end
