# Vines as R objects: taking them apart, making them, and their bytes on disk.

# The plain parts of a vine. `tau` is left out: it goes stale when `par` is
# edited. `[[` does not match partially, as `$par` would match `par2`.
vine_parts <- function(vine) {
  numbers <- function(name) {
    x <- vine[[name]]
    if (is.numeric(x) || is.logical(x)) structure(as.double(x), dim = dim(x))
  }
  text <- function(name) {
    if (length(vine[[name]]) > 0) as_utf8(as.character(unlist(vine[[name]])))
  }
  if (is_rvinecopulib(vine)) { # nolint: object_usage_linter.
    return(vinecop_parts(vine)) # nolint: object_usage_linter.
  }
  if (!inherits(vine, c("RVineMatrix", "BiCop")) || !is.list(vine)) {
    return(list(class = as_utf8(class(vine))))
  }
  c(
    sapply(
      c("Matrix", "family", "par", "par2", "logLik", "AIC", "BIC", "nobs"),
      numbers,
      simplify = FALSE
    ),
    list(names = text("names"), controls = text("controls"))
  )
}

# Unmarked text that is valid UTF-8 is taken as such, whatever the locale.
as_utf8 <- function(text) {
  if (length(text) == 0) {
    return(text)
  }
  unmarked <- Encoding(text) == "unknown" & validUTF8(text)
  Encoding(text) <- ifelse(unmarked, "UTF-8", Encoding(text))
  enc2utf8(text)
}

make_vine <- function(matrix, family, par, par2, names, extras) {
  # Python has checked the parameters already, and more strictly.
  vine <- VineCopula::RVineMatrix(
    matrix, family, par, par2,
    names = names, check.pars = FALSE
  )
  vine[names(extras)] <- extras
  vine
}

rds_bytes <- function(object) {
  serialize(object, NULL, version = 2)
}

rdata_bytes <- function(object, name) {
  connection <- rawConnection(raw(0), "wb")
  on.exit(close(connection))
  holder <- list2env(stats::setNames(list(object), name))
  save(list = name, envir = holder, file = connection, version = 2)
  rawConnectionValue(connection)
}

# Each object that is `wanted` in an unpacked .rds or .RData file, also within
# lists, as list(label, object); and the classes of its top-level objects.
stored_objects <- function(bytes, is_rdata, wanted) {
  # R warns about names that the locale cannot show, and keeps them as UTF-8.
  objects <- suppressWarnings(if (is_rdata) {
    connection <- rawConnection(bytes)
    on.exit(close(connection))
    holder <- new.env()
    mget(load(connection, envir = holder), envir = holder)
  } else {
    stats::setNames(list(unserialize(bytes)), "")
  })
  matches <- list()
  visit <- function(object, label) {
    if (wanted(object <- without_s4(object))) {
      matches[[length(matches) + 1]] <<- list(as_utf8(label), object)
    } else if (is.list(object) && !is.data.frame(object) && !is_vine(object)) {
      object <- unclass(object)
      keys <- names(object)
      if (is.null(keys)) keys <- character(length(object))
      keys <- ifelse(nzchar(keys), keys, seq_along(object))
      Map(visit, object, paste0(label, if (nzchar(label)) "$", keys))
    }
  }
  Map(visit, objects, names(objects))
  classes <- vapply(objects, function(object) class(object)[1], "")
  list(matches = matches, classes = unname(classes))
}

# To ask anything of an S4 object, R loads its package, which may be absent.
without_s4 <- function(object) {
  if (typeof(object) %in% c("S4", "object")) {
    NULL
  } else if (isS4(object)) {
    object <- asS4(object, FALSE, FALSE)
    if (is.list(object) && !is.null(attr(object, "row.names"))) {
      oldClass(object) <- "data.frame"
    }
    object
  } else {
    object
  }
}

is_vine <- function(object) {
  inherits(object, c("RVineMatrix", "BiCop")) ||
    is_rvinecopulib(object) # nolint: object_usage_linter.
}

stored_vines <- function(bytes, is_rdata) {
  stored <- stored_objects(bytes, is_rdata, is_vine)
  vines <- lapply(stored$matches, function(x) list(x[[1]], vine_parts(x[[2]])))
  list(vines = vines, classes = stored$classes)
}

example_table <- function(name, package) {
  holder <- new.env()
  utils::data(list = name, package = package, envir = holder)
  table <- as.matrix(holder[[name]])
  list(names = colnames(table), values = matrix(c(table), nrow(table)))
}
