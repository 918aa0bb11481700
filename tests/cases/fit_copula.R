# Writes fit_copula.json: the R package copula's fits to parts of daxreturns.

# nolint start: object_usage_linter. The tests do not need that package.
library(copula)
data("daxreturns", package = "VineCopula")
case <- function(rows, columns, make, method) {
  u <- pobs(as.matrix(daxreturns[seq_len(rows), seq_len(columns)]))
  model <- make(dim = columns, dispstr = "un")
  fit <- fitCopula(model, u, method = method, estimate.variance = FALSE)
  c(
    list(
      rows = rows, columns = columns, method = method,
      corr = getSigma(fit@copula), loglik = loglikCopula(coef(fit), u, model)
    ),
    if (is(model, "tCopula")) list(df = coef(fit)[["df"]])
  )
}
cases <- list(
  case(400, 3, tCopula, "mpl"), case(1158, 6, tCopula, "mpl"),
  case(1158, 8, tCopula, "itau.mpl"), case(100, 5, normalCopula, "mpl")
)
jsonlite::write_json(cases, "fit_copula.json", auto_unbox = TRUE, digits = 6)
# nolint end
