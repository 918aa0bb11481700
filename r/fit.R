# Fitting. The data arrive without names, which VineCopula would split at
# commas; Python puts them back.

# RVineStructureSelect, or RVineCopSelect where `options` has a Matrix. Both are
# looked up in `scope`.
select_vine <- function(data, options, scope = asNamespace("VineCopula")) {
  fixed <- !is.null(options$Matrix)
  select <- scope[[if (fixed) "RVineCopSelect" else "RVineStructureSelect"]]
  # By name, since data passed by value are copied into every match.call().
  holder <- list2env(list(select = select, data = data))
  withCallingHandlers(
    do.call("select", c(list(quote(data)), options), envir = holder),
    warning = function(condition) {
      # Missing values only get here when the user asked for pairwise fits.
      if (grepl("Only pairwise complete", conditionMessage(condition))) {
        invokeRestart("muffleWarning")
      }
    }
  )
}

# The matrix of the tree criterion between all pairs of columns.
pair_weights <- function(data, treecrit, familyset, weights) {
  make <- utils::getFromNamespace("set_treecrit", "VineCopula")
  criterion <- make(treecrit, familyset)
  result <- matrix(0, ncol(data), ncol(data))
  result[lower.tri(result)] <- utils::combn(ncol(data), 2, function(pair) {
    criterion(data[, pair[1]], data[, pair[2]], weights)
  })
  result + t(result)
}

# nolint start: object_usage_linter. These join functions of other files.
fit_vine <- function(data, options) {
  vine_parts(select_vine(data, options))
}

advance_fit <- function(data, options, log, fits) {
  selection <- function(scope) vine_parts(select_vine(data, options, scope))
  advance_selection(selection, log, fits)
}
# nolint end
