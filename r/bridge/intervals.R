# The pair-copula under which a pair's tied rows are likeliest, as intervals.
# `low` and `high` have a column per variable, and agree where a value is known.

# Gauss and Legendre's six nodes on (0, 1), crowded towards the ends, where an
# h-function turns.
box_rule <- local({
  x <- c(0.033765243, 0.169395307, 0.380690407)
  w <- c(0.085662246, 0.180380787, 0.233956967)
  x <- c(x, 1 - x)
  list(at = x^2 * (3 - 2 * x), weights = c(w, w) * 6 * x * (1 - x))
})

# nolint start: object_usage_linter. These join functions of other files.
# `swapped` has each family's code with its arguments exchanged. t gets `df`,
# and the Gaussian a `head_start` in log-likelihood.
interval_fit <- function(low, high, families, swapped, df, tau, head_start) {
  open <- low < high
  both <- which(open[, 1] & open[, 2])
  key <- complex(real = low[both, 1], imaginary = low[both, 2])
  boxes <- both[!duplicated(key)]
  counts <- tabulate(match(key, unique(key)), length(boxes))
  across <- low[boxes, 1] + outer(high[boxes, 1] - low[boxes, 1], box_rule$at)
  loglik <- function(family, swapped, z) {
    par <- signed_parameter(family, tanh(z))
    mass <- function(family, k, rows, given) {
      h <- function(end) {
        pair_call(kind_h, family, par, df, rep_len(end, length(given)), given)
      }
      pmax.int(h(high[rows, k]) - h(low[rows, k]), 1e-14)
    }
    none <- !open[, 1] & !open[, 2]
    first <- open[, 1] & !open[, 2]
    second <- open[, 2] & !open[, 1]
    within <- matrix(mass(family, 2, boxes, c(across)), ncol = 6)
    sum(
      pair_call(kind_log_pdf, family, par, df, low[none, 1], low[none, 2]),
      log(mass(family, 2, second, low[second, 1])),
      log(mass(swapped, 1, first, low[first, 2])),
      counts * log(within %*% box_rule$weights)
    )
  }
  tops <- Map(function(family, swapped) {
    at_z <- function(z) loglik(family, swapped, z)
    parabola(at_z, atanh(tau), 2 / sqrt(nrow(low)), tau_sign(family), -Inf)
  }, families, swapped)
  penalised <- vapply(tops, `[[`, 0, "loglik") - (families == t_code)
  k <- which.max(penalised + head_start * (families == gaussian_code))
  par <- signed_parameter(families[k], tanh(tops[[k]]$z))
  list(family = families[k], par = par)
}
# nolint end
