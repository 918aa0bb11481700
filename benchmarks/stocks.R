# Usage: Rscript stocks.R FILE
# Writes the GARCH residuals of the Euro Stoxx 50 stocks on the paper's days.

suppressMessages(library(xts))
holder <- new.env()
data("EURSTX_const", package = "qrmdata", envir = holder)
prices <- as.matrix(holder$EURSTX_const["2006-05-22/2010-04-29"])
prices <- stats::na.omit(prices[, colMeans(is.na(prices)) < 0.03])
returns <- diff(log(prices))
returns <- returns[rowMeans(returns != 0) > 0.5, ]
standardised <- function(x) {
  fit <- fGarch::garchFit(
    ~ garch(1, 1), 100 * x,
    cond.dist = "std", trace = FALSE
  )
  fGarch::residuals(fit, standardize = TRUE)
}
residuals <- apply(unname(returns), 2, standardised)
dimnames(residuals) <- dimnames(returns)
utils::write.csv(residuals, commandArgs(trailingOnly = TRUE))
