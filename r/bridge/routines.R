# VineCopula's registered C routines, and a check that they still do what its
# exported functions do. On a short vector, those cost more than the work.

routine_names <- c(
  "LL_mod_seperate", "Hfunc1", "Hinv1",
  "PDF_seperate_vec", "Hfunc1_vec", "Hinv1_vec", "ktau"
)

routines <- local({
  symbols <- NULL
  function() {
    if (is.null(symbols)) {
      symbols <<- lapply(routine_names, getNativeSymbolInfo, "VineCopula")
    }
    symbols
  }
})

# By `kind`: log c(a, b); P(U2 <= a | U1 = b); or the latter's inverse in a.
# Kinds 4 to 6 take a copula per row, and the first of them takes no logarithm.
pair_call <- function(kind, family, par, par2, a, b) {
  n <- length(a)
  .C(routines()[[kind]], family, n, a, b, par, par2, double(n),
    NAOK = TRUE
  )[[7]]
}

# Kendall's tau of two columns; NaN if one is constant.
sample_tau <- function(u1, u2, weights = NULL) {
  if (!is.null(weights)) {
    return(VineCopula::TauMatrix(cbind(u1, u2), weights)[2, 1])
  }
  .C(routines()[[7]], u1, u2, length(u1), 0, 0, 0, 0L, 0L, 0L)[[4]]
}

# The names of those that are gone, or that differ from the exported functions
# on the copulas given.
faulty_routines <- function(family, par, par2) {
  registered <- getDLLRegisteredRoutines("VineCopula")$.C
  counts <- vapply(routine_names, function(name) {
    max(registered[[name]]$numParameters, 0)
  }, 0)
  # With other arguments than it expects, a routine would crash R.
  changed <- counts != c(rep(7, 6), 9)
  if (any(changed)) {
    return(routine_names[changed])
  }
  points <- list(a = c(0.02, 0.4, 0.7, 0.97), b = c(0.05, 0.8, 0.3, 0.9))
  a <- rep(points$a, length(family))
  b <- rep(points$b, length(family))
  rows <- lapply(list(family, par, par2), rep, each = 4)
  exported <- function(fun, u1, u2) {
    do.call(fun, c(list(u1, u2), rows, check.pars = FALSE))
  }
  expected <- list(
    exported(VineCopula::BiCopPDF, a, b),
    exported(VineCopula::BiCopHfunc1, b, a),
    exported(VineCopula::BiCopHinv1, b, a)
  )
  direct <- c(
    lapply(1:3, function(kind) {
      c(mapply(pair_call, kind, family, par, par2, MoreArgs = points))
    }),
    lapply(4:6, pair_call, rows[[1]], rows[[2]], rows[[3]], a, b),
    sample_tau(a, b)
  )
  direct[[1]] <- exp(direct[[1]])
  expected <- c(expected, expected, VineCopula::TauMatrix(cbind(a, b))[2, 1])
  agree <- function(x, y) isTRUE(all(abs(x - y) <= 1e-8 * (1 + abs(y))))
  routine_names[!mapply(agree, direct, expected)]
}
