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
    n <- max(length(a), length(b))
    slots[[offset + i]] <- if (kind[i] == kind_sum) {
      a + b
    } else if (kind[i] == kind_term) {
      tau_term(a, par[i], par2[i])
    } else if (kind[i] == kind_parameter) {
      shifted_parameter(family[i], par[i], a)
    } else {
      copula <- list(family = family[i], par = par[i], par2 = par2[i])
      if (third[i] > 0L) {
        n <- max(n, length(slots[[third[i]]]))
        varied <- rep_len(slots[[third[i]]], n)
        copula <- by_row(family[i], steps$turned[i], varied, par2[i])
      }
      # A step's result is clamped already. An input need not be a probability,
      # so it is clamped where it is read as one.
      if (limit > 0 || length(a) + length(b) < 2L * n) {
        a <- clamped(rep_len(a, n), limit * (first[i] <= offset))
        b <- clamped(rep_len(b, n), limit * (second[i] <= offset))
      }
      result <- checked_call(kind[i], copula, a, b, report)
      is_clamped <- limit > 0 && kind[i] != kind_log_pdf
      if (is_clamped) clamped(result, limit) else result
    }
    slots[frees[i, ]] <- list(NULL)
    # R looks for Ctrl-C once in a thousand evaluations, and when it sleeps.
    if (n > 2000) Sys.sleep(0)
  }
  list(slots[outputs], mishaps)
}
# nolint end

# R leaves functions this short uncompiled, but they run for every step.
for (name in c("evaluate", "pair_call", "checked_log_pdf")) {
  assign(name, compiler::cmpfun(get(name)))
}

# On a short vector, pmin and pmax take longer than the pair-copula itself.
clamped <- function(p, limit) {
  if (limit > 0) pmin.int(pmax.int(p, limit), 1 - limit) else p
}
