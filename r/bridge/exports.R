# Any exported function of VineCopula, for `call_r`.

# The names of each one's arguments.
exported_arguments <- function() {
  exports <- sort(getNamespaceExports("VineCopula"))
  objects <- lapply(exports, getExportedValue, ns = "VineCopula")
  objects <- Filter(is.function, stats::setNames(objects, exports))
  lapply(objects, function(f) as.character(names(formals(f))))
}

# A `seed` of NULL is a fresh one. The generators are those of a new R session.
call_export <- function(name, arguments, keys, seed) {
  set.seed(seed, "default", "default", "default")
  # By symbol, since values would be copied into every call and message.
  symbols <- sprintf("argument%d", seq_along(arguments))
  holder <- list2env(stats::setNames(arguments, symbols))
  holder[[name]] <- getExportedValue("VineCopula", name)
  quoted <- stats::setNames(lapply(symbols, as.name), keys)
  matched <- match.call(holder[[name]], as.call(c(as.name(name), quoted)))
  warn_of_hessian(name, eval(matched[["method"]], holder))
  described(do.call(name, quoted, envir = holder))
}

warn_of_hessian <- function(name, method) {
  advice <- "for standard errors, use RVineMLE with se=True"
  if (name == "RVineStdError") {
    warning(
      "RVineStdError reads the edges in the reverse order of RVineMLE's ",
      "Hessian, and puts the errors of that on the wrong edges; ", advice
    )
  }
  is_ratio_test <- name == "RVineGofTest" && identical(method, "IR")
  if (name == "RVineHessian" || is_ratio_test) {
    if (has_lost_rows(VineCopula::RVineHessian)) {
      warning(
        "this version of RVineHessian reads only as many values as one row ",
        "has, so the result is wrong; ",
        if (is_ratio_test) "use another method than 'IR'" else advice
      )
    }
  }
}

# VineCopula 2.6.1 takes the number of rows from T, which it leaves at TRUE.
has_lost_rows <- function(f) {
  code <- trimws(deparse(f))
  "N <- T" %in% code && !any(grepl("^T <-|<- T <-", code))
}

with_column_names <- function(values, names) {
  colnames(values) <- names
  values
}

make_bicop <- function(parameters) {
  VineCopula::BiCop(parameters[1], parameters[2], parameters[3])
}

# nolint start: object_usage_linter. These are in objects.R.
# A value with all that Python needs to rebuild it. Code is left out of a list.
described <- function(x) {
  text <- function(labels) if (!is.null(labels)) as_utf8(as.character(labels))
  if (inherits(x, "RVineMatrix")) {
    errors <- unclass(x)[intersect(c("se", "se2"), names(x))]
    list(vine = vine_parts(x), errors = described(errors))
  } else if (is.list(x)) {
    is_code <- vapply(x, function(y) is.language(y) || is.function(y), NA)
    items <- unclass(x)[!is_code]
    has_rows <- is.data.frame(x) && .row_names_info(x) > 0
    list(
      items = lapply(unname(items), described), names = text(names(items)),
      is_frame = is.data.frame(x), rows = if (has_rows) text(rownames(x))
    )
  } else if (!is.null(x)) {
    is_text <- is.character(x) || is.factor(x)
    labels <- if (is.null(dim(x))) list(names(x)) else dimnames(x)
    list(
      values = if (is_text) text(x) else as.vector(if (anyNA(x)) x + 0 else x),
      shape = if (is.null(dim(x))) length(x) else dim(x),
      labels = lapply(unname(labels), text)
    )
  }
}
# nolint end
