# Runs a list of steps that Python has planned (rvinekl/vine/program.py).

kind_sum <- 4L
kind_term <- 5L
kind_parameter <- 6L
few_points <- 32L # on which a slot takes too little memory to be worth freeing

# nolint start: object_usage_linter. These are in pairs.R and varying.R.
# Slots 1..length(inputs) hold the inputs, and step i fills the next one. An
# argument shorter than its partner is recycled. Returns the slots `outputs`,
# and per failure c(step, cause, length of the step's result, positions...).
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
  if (limit > 0) {
    # An input need not be a probability. It is one if a pair-copula reads it.
    is_pair <- kind < kind_sum
    read <- which(seq_len(offset) %in% c(first[is_pair], second[is_pair]))
    inputs[read] <- lapply(inputs[read], clamped, limit)
  }
  slots <- c(inputs, vector("list", length(kind)))
  failures <- list()
  report <- function(cause, where) {
    if (length(where) > 0) {
      failures[[length(failures) + 1]] <<- c(i, cause, n, where)
    }
  }
  # On a few points R's own calls cost more than VineCopula's work. So a step
  # that needs no mending goes straight to its routine, and is looked at further
  # only if a value lies outside the range in which all are sound.
  routine <- routines()
  is_direct <- third == 0L & needs_no_mending(kind, family)
  is_density <- kind == kind_log_pdf
  least <- c(max(lowest, limit), -log_limit)[1L + is_density]
  most <- c(1 - max(lowest, limit), log_limit)[1L + is_density]

  for (i in seq_along(kind)) {
    a <- slots[[first[i]]]
    b <- slots[[second[i]]]
    n <- max(length(a), length(b))
    if (kind[i] == kind_sum) {
      result <- a + b
    } else if (is_direct[i] && length(a) == length(b)) {
      # As pair_call does. The routine overwrites a copy of its last argument.
      result <- .C(
        routine[[kind[i]]], family[i], n, a, b, par[i], par2[i], a,
        NAOK = TRUE
      )[[7]]
      is_sound <- min(result) >= least[i] & max(result) <= most[i]
      is_suspect <- is.na(is_sound) | !is_sound
      if (is_suspect) {
        copula <- list(family = family[i], par = par[i], par2 = par2[i])
        result <- checked(result, kind[i], copula, a, b, report, limit)
      }
    } else {
      varied <- if (third[i] > 0L) slots[[third[i]]]
      n <- max(n, length(varied))
      result <- any_step(steps, i, a, b, varied, limit, report)
    }
    slots[[offset + i]] <- result
    if (length(result) > few_points) slots[frees[i, ]] <- list(NULL)
    # R looks for Ctrl-C once in a thousand evaluations, and when it sleeps.
    if (n > 2000L) Sys.sleep(0)
  }
  list(slots[outputs], failures)
}

# Step i, of any kind but a sum. `varied` has the parameters of an edge that
# varies, and is NULL for any other.
any_step <- function(steps, i, a, b, varied, limit, report) {
  kind <- steps$kind[i]
  family <- steps$family[i]
  par <- steps$par[i]
  par2 <- steps$par2[i]
  if (kind == kind_term) {
    return(tau_term(a, par, par2))
  }
  if (kind == kind_parameter) {
    return(shifted_parameter(family, par, a))
  }
  n <- max(length(a), length(b), length(varied))
  copula <- if (is.null(varied)) {
    list(family = family, par = par, par2 = par2)
  } else {
    by_row(family, steps$turned[i], rep_len(varied, n), par2)
  }
  if (length(a) + length(b) < 2L * n) {
    a <- rep_len(a, n)
    b <- rep_len(b, n)
  }
  result <- mended_call(kind, copula, a, b, report)
  checked(result, kind, copula, a, b, report, limit)
}
# nolint end

# On a short vector, pmin and pmax take longer than the pair-copula itself.
clamped <- function(p, limit) {
  if (limit > 0) pmin.int(pmax.int(p, limit), 1 - limit) else p
}

# R leaves functions this short uncompiled, but they run for every step.
for (name in c(
  "evaluate", "pair_call", "checked_log_pdf", "mended_call", "family_of",
  "at_rows", "clamped"
)) {
  assign(name, compiler::cmpfun(get(name)))
}
