# Kendall's tau of pair-copulas, and the way back to a parameter.

kendall_tau <- function(family, par, par2) {
  tau <- VineCopula::BiCopPar2Tau(family, par, par2, check.pars = FALSE)
  for (i in which(!is.finite(tau))) {
    tau[i] <- integrated_tau(family[i], par[i], par2[i])
  }
  tau
}

# For the extreme parameters at which BiCopPar2Tau gives NA:
# tau = 1 - 4 * (the integral of h1 * h2 over the unit square).
integrated_tau <- function(family, par, par2, n = 1000) {
  u <- (seq_len(n) - 0.5) / n
  h <- VineCopula::BiCopHfunc(
    rep(u, n), rep(u, each = n), family, par, par2,
    check.pars = FALSE
  )
  1 - 4 * mean(h$hfunc1 * h$hfunc2, na.rm = TRUE)
}

# The first parameter within `bounds` that has this tau, and the range of tau
# over the bounds. The parameter is NA outside that range, where BiCopTau2Par
# would cap it without a word.
par_for_tau <- function(family, tau, par2, bounds, one_parameter) {
  tau_at <- function(par) kendall_tau(family, par, par2)
  reach <- range(tau_at(bounds[1]), tau_at(bounds[2]))
  par <- if (tau < reach[1] || tau > reach[2]) {
    NA_real_
  } else if (one_parameter) {
    VineCopula::BiCopTau2Par(family, tau, check.taus = FALSE)
  } else {
    stats::uniroot(function(par) tau_at(par) - tau, bounds, tol = 1e-12)$root
  }
  list(par = par, reach = reach)
}
