# With a small second parameter psi, a Tawn density is a thin ridge that holds
# about the share psi of the rows, and next to nothing beyond it. A likelihood
# has a spike wherever that ridge meets a few rows, and a new row beyond the
# ridge then costs a multiple of the first parameter.

# The ridge's rows that it takes for each unit of the first parameter.
rows_per_sharpness <- 10
weak_tau <- 0.1

# The largest first parameter that is no spike.
sharpest_tawn <- function(psi, rows) 1 + psi * rows / rows_per_sharpness

# nolint start: object_usage_linter. These use codes.R.
is_spike <- function(family, par, par2, rows) {
  is_tawn(family) & abs(par) > sharpest_tawn(par2, rows) * (1 + 1e-9)
}

# A weak pair cannot show Tawn's asymmetry, so what Tawn gains there is noise.
without_weak_tawn <- function(families, tau) {
  others <- families[!is_tawn(families)]
  has_another <- any(others != independence_code)
  if (abs(tau) < weak_tau && has_another) others else families
}
# nolint end
