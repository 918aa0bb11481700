# Fitting. The data arrive without names, which VineCopula would split at
# commas; Python puts them back. `search` has the `method` and the `presel` of
# select.R.

# RVineStructureSelect, or RVineCopSelect where `options` has a Matrix. Both are
# looked up in `scope`.
select_vine <- function(data, options, scope) {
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

# nolint start: object_usage_linter. These join functions of other files.
advance_fit <- function(data, options, search, log, fits) {
  selection <- function(scope) vine_parts(select_vine(data, options, scope))
  advance_selection(selection, search, log, fits)
}

fit_pair <- function(task) {
  select_pair(unserialize(task))
}

# One pair on its own; `options` are those of RVineCopSelect.
fit_between <- function(u1, u2, options, search) {
  fit <- do.call(pair_selector(search, select_pair), c(list(u1, u2), options))
  c(fit$family, fit$par, fit$par2)
}

# Stands in for BiCopSelect, and leaves the work to `answer(task)`.
pair_selector <- function(search, answer) {
  function(u1, u2, familyset, selectioncrit = "AIC", indeptest = FALSE,
           level = NULL, weights = NA, rotations = TRUE, ...) {
    if (rotations) familyset <- internal("with_rotations")(familyset)
    known <- !is.na(u1 + u2)
    fit <- answer(list(
      u1 = as.double(u1[known]), u2 = as.double(u2[known]),
      familyset = sort(as.integer(familyset)), selectioncrit = selectioncrit,
      level = if (indeptest) level, weights = if (!anyNA(weights)) weights,
      presel = or_na(search$presel), method = search$method
    ))
    npars <- parameter_count(fit[1])
    structure(class = "BiCop", list(
      family = fit[1], par = fit[2], par2 = fit[3], logLik = fit[4],
      npars = npars, nobs = sum(known), AIC = 2 * npars - 2 * fit[4],
      BIC = log(sum(known)) * npars - 2 * fit[4],
      emptau = NA, p.value.indeptest = NA
    ))
  }
}

# VineCopula's criterion, with weights in Spearman's rho, our pair fits in AIC
# and BIC, and 0 for a pair that has no value.
tree_criterion <- function(treecrit, familyset, search) {
  if (search$method == "itau") search$method <- "mle" # as in R
  if (search$method == "pooled") search$method <- "quick"
  make <- internal("set_treecrit")
  environment(make) <- list2env(
    list(BiCopSelect = pair_selector(search, select_pair)),
    parent = environment(make)
  )
  theirs <- make(treecrit, familyset)
  function(u1, u2, weights) {
    value <- if (treecrit == "rho" && !anyNA(weights)) {
      abs(weighted_rho(u1, u2, weights))
    } else {
      suppressWarnings(theirs(u1, u2, weights))
    }
    if (is.finite(value)) value else 0
  }
}
# nolint end

weighted_rho <- function(u1, u2, weights) {
  midranks <- function(u) {
    value <- match(u, sort(unique(u)))
    mass <- c(rowsum(weights, value))
    (cumsum(mass) - mass / 2)[value]
  }
  ranks <- cbind(midranks(u1), midranks(u2))
  stats::cov.wt(ranks, weights, cor = TRUE)$cor[1, 2]
}

# The matrix of the tree criterion between all pairs of columns.
pair_weights <- function(data, treecrit, familyset, weights, search) {
  criterion <- tree_criterion(treecrit, familyset, search)
  result <- matrix(0, ncol(data), ncol(data))
  result[lower.tri(result)] <- utils::combn(ncol(data), 2, function(pair) {
    criterion(data[, pair[1]], data[, pair[2]], weights)
  })
  result + t(result)
}
