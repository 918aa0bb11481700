# R's own fit of a whole vine, and the weights of a tree's candidate edges. The
# data arrive without names, which VineCopula would split at commas.

# One call of RVineStructureSelect, or of RVineCopSelect where `options` has a
# Matrix. Prints a dot for each edge that the former announces.
select_vine <- function(data, options) {
  select <- VineCopula::RVineCopSelect
  if (is.null(options$Matrix)) {
    select <- VineCopula::RVineStructureSelect
    options$progress <- TRUE
  }
  # By name, since data passed by value are copied into every match.call().
  holder <- list2env(list(select = select, data = data))
  vine <- withCallingHandlers(
    do.call("select", c(list(quote(data)), options), envir = holder),
    message = function(condition) cat("."),
    warning = function(condition) {
      # Missing values only get here when the user asked for pairwise fits.
      if (grepl("Only pairwise complete", conditionMessage(condition))) {
        invokeRestart("muffleWarning")
      }
    }
  )
  vine_parts(vine) # nolint: object_usage_linter.
}

# To the last digit what the functions above record.
vine_loglik <- function(data, matrix, family, par, par2) {
  vine <- VineCopula::RVineMatrix(matrix, family, par, par2)
  suppressWarnings(
    VineCopula::RVineLogLik(data, vine, calculate.V = FALSE)$loglik
  )
}

# nolint start: object_usage_linter. These join functions of other files.
# The tree criterion of the pairs columns[[first[k]]], columns[[second[k]]],
# and 0 for one that has no value. `search` is that of select.R.
edge_weights <- function(columns, first, second, criterion, search) {
  weight <- function(u1, u2) {
    known <- !is.na(u1 + u2)
    u1 <- u1[known]
    u2 <- u2[known]
    switch(criterion,
      tau = abs(sample_tau(u1, u2, search$weights)),
      rho = abs(sample_rho(u1, u2, search$weights)),
      -information(select_pair(u1, u2, search), length(u1), criterion)
    )
  }
  values <- mapply(weight, columns[first], columns[second])
  replace(values, !is.finite(values), 0)
}

information <- function(fit, n, criterion) {
  p <- parameter_count(fit$family)
  switch(criterion,
    AIC = -2 * fit$loglik + 2 * p,
    BIC = -2 * fit$loglik + log(n) * p,
    cAIC = -2 * fit$loglik + 2 * p + 2 * p * (p + 1) / (n - p - 1)
  )
}
# nolint end

# Spearman's.
sample_rho <- function(u1, u2, weights) {
  if (is.null(weights)) {
    return(suppressWarnings(stats::cor(u1, u2, method = "spearman")))
  }
  midranks <- function(u) {
    value <- match(u, sort(unique(u)))
    mass <- c(rowsum(weights, value))
    (cumsum(mass) - mass / 2)[value]
  }
  ranks <- cbind(midranks(u1), midranks(u2))
  stats::cov.wt(ranks, weights, cor = TRUE)$cor[1, 2]
}
