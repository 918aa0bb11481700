# The objects of rvinecopulib, which are plain lists.

is_rvinecopulib <- function(object) {
  is.list(object) && inherits(object, c("vinecop_dist", "vine_dist"))
}

# Without classes, and without the data and margins that a fit may carry.
# nolint start: object_usage_linter. as_utf8 is in objects.R.
vinecop_parts <- function(vine) {
  plain <- function(x) {
    if (is.list(x)) {
      lapply(unclass(x), plain)
    } else if (is.character(x)) {
      as_utf8(x)
    } else if (is.numeric(x) || is.logical(x)) {
      as.double(x)
    }
  }
  if (inherits(vine, "vine_dist")) vine <- vine[["copula"]]
  keys <- c("pair_copulas", "structure", "var_types", "names", "loglik", "nobs")
  sapply(keys, function(key) plain(vine[[key]]), simplify = FALSE)
}
# nolint end

# `pairs` has a list(family, rotation, parameters) per tree and edge.
make_vinecop_dist <- function(order, struct_array, pairs, names) {
  bicop <- function(pair) {
    count <- length(pair[[3]])
    structure(class = "bicop_dist", list(
      family = pair[[1]], rotation = pair[[2]],
      parameters = matrix(pair[[3]], count, 1),
      var_types = c("c", "c"), npars = count
    ))
  }
  pairs <- lapply(pairs, lapply, bicop)
  vine <- list(
    pair_copulas = pairs,
    structure = structure(class = c("rvine_structure", "list"), list(
      order = order, struct_array = struct_array,
      d = as.double(length(order)), trunc_lvl = as.double(length(pairs))
    )),
    var_types = rep("c", length(order)),
    npars = sum(vapply(unlist(pairs, FALSE), `[[`, 0, "npars")),
    loglik = NA
  )
  vine$names <- names
  structure(vine, class = "vinecop_dist")
}
