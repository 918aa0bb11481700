# Recomputes in R what rvinekl computed in Python, and compares the two.
# Run it in this folder, with R and VineCopula alone:  Rscript check.R
#
#   f.rds, g.rds   the two models
#   f-common.rds, g-common.rds   the same, written with one diagonal (if any)
#   python.rds     Python's numbers, with the points and settings behind them
#   reference.R    the distances in plain R
#
# It writes result.csv, and ends with status 1 on a mismatch.

source("reference.R")
python <- readRDS("python.rds")
read_pair <- function(suffix) {
  list(f = readRDS(paste0("f", suffix)), g = readRDS(paste0("g", suffix)))
}
models <- read_pair(".rds")
common <- if (file.exists("f-common.rds")) read_pair("-common.rds")

# For arrays, the row shows the entry at which the two sides differ most, and of
# several such the largest.
compared <- function(quantity, python, r, tolerance) {
  gap <- abs(c(python) - c(r))
  worst <- order(-replace(gap, is.na(gap), Inf), -abs(c(r)))[1]
  data.frame(
    quantity = quantity, python = c(python)[worst], r = c(r)[worst],
    difference = gap[worst], tolerance = tolerance,
    agrees = isTRUE(gap[worst] <= tolerance)
  )
}

rows <- list()
for (name in c("f", "g")) {
  vine <- models[[name]]
  ours <- python[[name]]
  rows <- c(rows, list(
    compared(
      paste("log density of", name), ours$logpdf,
      log_density(ours$u, vine), 1e-6
    ),
    if (!is.null(common)) {
      compared(
        paste("log density of", name, "on the common diagonal"), ours$logpdf,
        log_density(ours$u, common[[name]]), 1e-6
      )
    },
    compared(
      paste("Rosenblatt transform of", name), ours$rosenblatt,
      VineCopula::RVinePIT(ours$u, vine), 1e-6
    ),
    compared(
      paste("tau of", name), ours$tau, VineCopula::RVinePar2Tau(vine), 1e-8
    )
  ))
}

grid_distances <- list(aKL = akl, dKL = dkl, sdKL = sdkl)
for (name in names(python$grids)) {
  ours <- python$grids[[name]]
  vines <- if (is.null(common)) models else common
  value <- grid_distances[[name]](
    vines$f, vines$g, n = ours$n, levels = ours$levels
  )
  title <- sprintf("%s (n = %d)", name, ours$n)
  terms <- length(all_levels(vines$f))
  if (length(ours$levels) < terms) {
    title <- sprintf("%s, %d of %d terms", title, length(ours$levels), terms)
  }
  # integrate() works to about 1e-4, and Python's rule to 0.3% at worst.
  tolerance <- 1e-4 + 0.005 * value + 4 * ours$stderr
  rows <- c(rows, list(compared(title, ours$value, value, tolerance)))
}

set.seed(1)
sampled <- mckl(models$f, models$g, n = python$draws)
for (name in names(python$sampled)) {
  ours <- python$sampled[[name]]
  rows <- c(rows, list(compared(
    paste(name, "against Monte Carlo"), ours$value, sampled[["value"]],
    1e-8 + 4 * sqrt(ours$stderr^2 + sampled[["stderr"]]^2)
  )))
}

result <- do.call(rbind, rows)
utils::write.csv(result, "result.csv", row.names = FALSE)
options(width = 120)
print(result, digits = 6, row.names = FALSE)
cat("Of many values, a row shows the one with the largest difference.\n")
cat(if (all(result$agrees)) "Python and R agree.\n" else "MISMATCH.\n")
quit(status = as.integer(!all(result$agrees)))
