# VineCopula's own selection of trees, paused at each tree, so that Python can
# hand the tree's pair fits to its workers, share them, and show progress.
#
# R cannot suspend a call, so each advance runs the selection from its start,
# with the steps already taken answered from a log. It runs copies of
# VineCopula's functions in a private scope where the loop over pairs is ours;
# the package itself is not touched.

copied_functions <- c(
  "RVineStructureSelect", "RVineCopSelect", "fit.FirstTreeCopulas",
  "fit.TreeCopulas", "pcSelect", "fit.ACopula"
)
logged_functions <- c("initializeFirstGraph", "buildNextGraph", "findMaxTree")
pair_fitters <- c("pcSelect", "doEst")

new_log <- function() {
  list2env(list(steps = list()))
}

# nolint start: object_usage_linter. pair_selector and more are in fit.R.
# `selection(scope)` runs the fit. `fits` answers the `tasks` of the last
# advance. Returns list(tasks = ) or, at the end, list(vine = ).
advance_selection <- function(selection, search, log, fits) {
  package <- asNamespace("VineCopula")
  scope <- new.env(parent = package)
  log$at <- 0
  logged <- function(value) {
    position <- log$at <- log$at + 1
    if (position > length(log$steps)) log$steps[[position]] <- value
    log$steps[[position]]
  }
  for (name in copied_functions) {
    scope[[name]] <- package[[name]]
    environment(scope[[name]]) <- scope
  }
  for (name in logged_functions) {
    scope[[name]] <- local({
      original <- package[[name]]
      function(...) logged(original(...))
    })
  }
  scope$set_treecrit <- function(...) tree_criterion(..., search = search)

  fit_tree <- function(pairs, fitter, ...) {
    if (length(fits) == 0) {
      tasks <- pending_tasks(scope, pairs, fitter, ..., search = search)
      if (length(tasks) > 0) invokeRestart("pause", tasks)
    }
    scope[["BiCopSelect"]] <- pair_selector(search, function(task) {
      fit <- fits[[1]]
      fits <<- fits[-1]
      fit
    })
    lapply(pairs, fitter, ...)
  }
  scope$lapply <- function(items, fun, ...) {
    if (deparse(substitute(fun))[1] %in% pair_fitters) {
      logged(fit_tree(items, fun, ...))
    } else {
      lapply(items, fun, ...)
    }
  }
  withRestarts(
    list(vine = selection(scope)),
    pause = function(tasks) list(tasks = tasks)
  )
}

# The pair fits that `fitter` would ask for. Equal tasks have equal bytes.
pending_tasks <- function(scope, pairs, fitter, ..., search) {
  tasks <- list()
  scope[["BiCopSelect"]] <- pair_selector(search, function(task) {
    tasks[[length(tasks) + 1]] <<- serialize(task, NULL, version = 2)
    invokeRestart("next_pair")
  })
  for (pair in pairs) {
    withRestarts(fitter(pair, ...), next_pair = function() NULL)
  }
  tasks
}
# nolint end
