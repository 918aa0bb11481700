# Usage: Rscript baseline.R REFERENCE JOB SIZE [F.rds G.rds | DATA.rds]
# Times one job in plain R, and prints its seconds and then its numbers.

arguments <- commandArgs(trailingOnly = TRUE)
reference <- new.env()
sys.source(arguments[1], reference)
size <- as.numeric(arguments[3])
invisible(loadNamespace("VineCopula"))
vines <- lapply(arguments[-(1:3)], readRDS)
set.seed(1)

# Families 0 to 6 and their rotations. rvinecopulib has the arguments swapped.
as_peer <- function(vine) {
  d <- nrow(vine$Matrix)
  names <- c("gaussian", "t", "clayton", "gumbel", "frank", "joe")
  edge <- function(row, column) {
    code <- vine$family[row, column]
    if (code == 0) {
      return(rvinecopulib::bicop_dist())
    }
    par <- vine$par[row, column] * if (code > 20) -1 else 1
    rvinecopulib::bicop_dist(
      names[code %% 10], c(0, 180, 270, 90)[code %/% 10 + 1],
      c(par, if (code == 2) vine$par2[row, column])
    )
  }
  trees <- lapply(d:2, function(row) lapply(seq_len(row - 1), edge, row = row))
  structure <- rvinecopulib::rvine_matrix(vine$Matrix[d:1, ])
  rvinecopulib::vinecop_dist(trees, structure)
}

# The mean of many scramblings, so that its standard error is well measured.
peer_kl <- function(f, g) {
  estimates <- replicate(64, {
    u <- rvinecopulib::rvinecop(size, f, qrng = TRUE)
    mean(log(rvinecopulib::dvinecop(u, f) / rvinecopulib::dvinecop(u, g)))
  })
  c(mean(estimates), stats::sd(estimates) / 8)
}

if (arguments[2] == "peer") vines <- lapply(vines, as_peer)
families <- if (size > 0) seq_len(size) else NA
fitted <- function(data) {
  unlist(VineCopula::RVineStructureSelect(data, families)[c("logLik", "AIC")])
}
# The probability and its error. `size` is the degrees of freedom, or 0.
box <- function(sigma, lower, upper) {
  quantile <- function(p) stats::qt(p, if (size > 0) size else Inf)
  p <- mvtnorm::pmvt(
    quantile(lower), quantile(upper),
    df = size, corr = sigma,
    algorithm = mvtnorm::GenzBretz(maxpts = 1e7, abseps = 0, releps = 1e-4)
  )
  c(p, attr(p, "error"))
}
# The least p-value over the edges, times their number, as pacotest decides.
paco <- function(u, vine) {
  found <- suppressMessages(pacotest::pacotestRvineSeq(
    u, vine, pacotest::pacotestset(testType = "CCC"),
    illustration = 0, stopIfRejected = size == 0
  ))
  min(found$pValues, na.rm = TRUE) * choose(ncol(u) - 1, 2)
}
run <- function(job) {
  switch(job,
    akl = reference$akl(vines[[1]], vines[[2]], n = size),
    dkl = reference$dkl(vines[[1]], vines[[2]], n = size),
    mckl = reference$mckl(vines[[1]], vines[[2]], n = size),
    peer = peer_kl(vines[[1]], vines[[2]]),
    npcp = npcp::cpCopula(vines[[1]], "nonseq", b = 1, N = size)$p.value,
    box = box(vines[[1]], vines[[2]], vines[[3]]),
    paco = unlist(Map(paco, vines[c(TRUE, FALSE)], vines[c(FALSE, TRUE)])),
    fit = fitted(vines[[1]])
  )
}
seconds <- system.time(numbers <- run(arguments[2]))[["elapsed"]]
cat(format(c(seconds, numbers), digits = 12), "\n")
