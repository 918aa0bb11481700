# Runs a list of steps that Python has planned (rvinekl/vine/program.py).

kind_sum <- 4L
kind_term <- 5L
kind_parameter <- 6L

# nolint start: object_usage_linter. These are in pairs.R and varying.R.
# Slots 1..length(inputs) hold the inputs, and step i fills the next one. An
# argument shorter than its partner is recycled. Returns the slots `outputs`,
# and per mishap c(step, cause, length of the step's result, positions...).
# A `limit` above 0 clamps probabilities to [limit, 1 - limit].
run_steps <- function(inputs, steps, outputs, limit) {
  kind <- steps$kind
  family <- steps$family
  par <- steps$par
  par2 <- steps$par2
  first <- steps$first
  second <- steps$second
  third <- steps$third
  frees <- steps$frees
  offset <- length(inputs)
  clamped <- function(p) if (limit > 0) pmin(pmax(p, limit), 1 - limit) else p
  slots <- c(inputs, vector("list", length(kind)))
  mishaps <- list()
  report <- function(cause, where) {
    if (length(where) > 0) {
      mishaps[[length(mishaps) + 1]] <<- c(i, cause, n, where)
    }
  }

  for (i in seq_along(kind)) {
    a <- slots[[first[i]]]
    b <- slots[[second[i]]]
    varied <- if (third[i] > 0L) slots[[third[i]]]
    n <- max(length(a), length(b), length(varied))
    slots[[offset + i]] <- if (kind[i] == kind_sum) {
      a + b
    } else if (kind[i] == kind_term) {
      tau_term(clamped(a), par[i], par2[i])
    } else if (kind[i] == kind_parameter) {
      shifted_parameter(family[i], par[i], a)
    } else {
      copula <- if (is.null(varied)) {
        list(family = family[i], par = par[i], par2 = par2[i])
      } else {
        by_row(family[i], steps$turned[i], recycled(varied, n), par2[i])
      }
      result <- checked_call(
        kind[i], copula, recycled(clamped(a), n), recycled(clamped(b), n),
        report
      )
      if (kind[i] == kind_log_pdf) result else clamped(result)
    }
    slots[frees[i, ]] <- list(NULL)
    # R looks for Ctrl-C once in a thousand evaluations, and when it sleeps.
    if (n > 2000) Sys.sleep(0)
  }
  list(slots[outputs], mishaps)
}
# nolint end

recycled <- function(x, n) {
  if (length(x) == n) x else rep_len(x, n)
}
