# Runs a list of steps that Python has planned (rvinekl/vine/program.py).

kind_sum <- 4L
kind_term <- 5L
kind_parameter <- 6L
few_points <- 128L # on which a slot takes too little memory to be worth freeing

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
  # On a few points R's own calls cost more than VineCopula's work. So a step
  # that needs no mending goes straight to its routine, and is looked at further
  # only if a value lies outside the range in which all are sound.
  routine <- routines()
  is_h <- kind == kind_h
  is_direct <- third == 0L & (is_h | kind == kind_log_pdf & is_plain(family)) &
    (limit == 0 | pmin.int(first, second) > offset)
  least <- ifelse(is_h, max(lowest, limit), -log_limit)
  most <- ifelse(is_h, 1 - max(lowest, limit), log_limit)

  for (i in seq_along(kind)) {
    a <- slots[[first[i]]]
    b <- slots[[second[i]]]
    n <- length(a)
    if (kind[i] == kind_sum) {
      result <- a + b
    } else if (is_direct[i] && n == length(b)) {
      # As pair_call does. The routine overwrites a copy of its last argument.
      result <- .C(
        routine[[kind[i]]], family[i], n, a, b, par[i], par2[i], a,
        NAOK = TRUE
      )[[7]]
      if (anyNA(result) || min(result) < least[i] || max(result) > most[i]) {
        copula <- list(family = family[i], par = par[i], par2 = par2[i])
        result <- checked(result, kind[i], copula, a, b, report, limit)
      }
    } else if (kind[i] == kind_term) {
      result <- tau_term(a, par[i], par2[i])
    } else if (kind[i] == kind_parameter) {
      result <- shifted_parameter(family[i], par[i], a)
    } else {
      n <- max(n, length(b))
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
      result <- mended_call(kind[i], copula, a, b, report)
      result <- checked(result, kind[i], copula, a, b, report, limit)
    }
    slots[[offset + i]] <- result
    if (length(result) > few_points) {
      slots[frees[i, ]] <- list(NULL)
      # R looks for Ctrl-C once in a thousand evaluations, and when it sleeps.
      if (length(result) > 2000L) Sys.sleep(0)
    }
  }
  list(slots[outputs], mishaps)
}
# nolint end

# On a short vector, pmin and pmax take longer than the pair-copula itself.
clamped <- function(p, limit) {
  if (limit > 0) pmin.int(pmax.int(p, limit), 1 - limit) else p
}

# R leaves functions this short uncompiled, but they run for every step.
for (name in c("evaluate", "pair_call", "mended_call", "family_of")) {
  assign(name, compiler::cmpfun(get(name)))
}
