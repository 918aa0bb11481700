# Kendall's tau of pair-copulas, the way back to a parameter, and their tails.

# NA where VineCopula's integration fails, at extreme parameters.
kendall_tau <- function(family, par, par2) {
  tau <- VineCopula::BiCopPar2Tau(family, par, par2, check.pars = FALSE)
  replace(as.double(tau), !is.finite(tau), NaN)
}

# The first parameter within `bounds` that has this tau, and the range of tau
# over the bounds. The parameter is NA outside that range, where BiCopTau2Par
# would cap it without a word.
par_for_tau <- function(family, tau, par2, bounds, one_parameter) {
  tau_at <- function(par) kendall_tau(family, par, par2)
  reach <- range(tau_at(bounds[1]), tau_at(bounds[2]))
  par <- if (anyNA(reach) || tau < reach[1] || tau > reach[2]) {
    NA_real_
  } else if (one_parameter) {
    VineCopula::BiCopTau2Par(family, tau, check.taus = FALSE)
  } else {
    stats::uniroot(function(par) tau_at(par) - tau, bounds, tol = 1e-12)$root
  }
  list(par = par, reach = reach)
}

tail_dependence <- function(family, par, par2) {
  VineCopula::BiCopPar2TailDep(family, par, par2, check.pars = FALSE)
}
