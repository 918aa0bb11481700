# Reads and writes rvinekl's JSON model files in R alone.
# Source this file, then call read_vine_json or write_vine_json. It needs the
# packages VineCopula and jsonlite.

read_vine_json <- function(path) {
  text <- rawToChar(readBin(path, "raw", file.size(path)))
  Encoding(text) <- "UTF-8"
  model <- jsonlite::parse_json(text)
  if (!is.list(model) || !identical(model[["format"]], "rvinekl")) {
    stop(path, " is not an rvinekl model file", call. = FALSE)
  }
  if (length(model[["varying"]]) > 0) {
    pair <- unlist(model[["varying"]][[1]][["pair"]])
    if (!is.null(model[["names"]])) pair <- unlist(model[["names"]])[pair]
    stop(
      path, " holds a non-simplified vine, which an RVineMatrix cannot: the ",
      "tau of the edge ", paste(pair, collapse = ", "), " varies",
      call. = FALSE
    )
  }
  if (!isTRUE(model[["version"]] == 1)) {
    stop(
      path, " has format version ", model[["version"]],
      "; take json.R from a newer rvinekl",
      call. = FALSE
    )
  }
  rows <- function(name) {
    values <- as.double(unlist(model[[name]]))
    matrix(values, length(model[["matrix"]]), byrow = TRUE)
  }
  vine <- VineCopula::RVineMatrix(
    rows("matrix"), rows("family"), rows("par"), rows("par2"),
    names = unlist(model[["names"]])
  )
  fit <- model[["fit"]]
  if (!is.null(fit)) {
    vine[c("logLik", "AIC", "BIC", "nobs")] <-
      fit[c("loglik", "aic", "bic", "nobs")]
    if (!is.null(fit[["controls"]])) {
      vine[["controls"]] <- as.character(exact_json(fit[["controls"]]))
    }
  }
  vine
}

write_vine_json <- function(vine, path) {
  if (!inherits(vine, "RVineMatrix")) {
    stop("vine must be an RVineMatrix", call. = FALSE)
  }
  plain <- function(name) unname(replace(vine[[name]], is.na(vine[[name]]), 0))
  # R reads Clayton and Frank with the parameter 0 as independence.
  family <- plain("family")
  clayton_rotations <- c(3, 13, 23, 33)
  frank <- 5
  independence <- 0
  is_independent <- family %in% c(clayton_rotations, frank) & plain("par") == 0
  family[is_independent] <- independence
  names <- if (length(vine[["names"]]) > 0) as.character(vine[["names"]])
  if (!is.null(names)) {
    Encoding(names)[Encoding(names) == "unknown" & validUTF8(names)] <- "UTF-8"
  }
  statistics <- unlist(vine[c("logLik", "AIC", "BIC", "nobs")])
  fit <- if (length(statistics) == 4 && all(is.finite(statistics))) {
    controls <- vine[["controls"]]
    c(
      stats::setNames(as.list(statistics), c("loglik", "aic", "bic", "nobs")),
      list(controls = if (!is.null(controls)) jsonlite::parse_json(controls))
    )
  }
  text <- exact_json(list(
    format = "rvinekl", version = 1, names = names, matrix = plain("Matrix"),
    family = family, par = plain("par"), par2 = plain("par2"), fit = fit
  ), pretty = TRUE)

  # Written beside the target and renamed, so a failure leaves the old file.
  draft <- tempfile(tmpdir = dirname(path))
  on.exit(unlink(draft))
  writeLines(enc2utf8(text), draft, useBytes = TRUE)
  if (!file.rename(draft, path)) stop("could not write ", path, call. = FALSE)
  invisible(path)
}

# Seventeen significant digits identify a double; jsonlite writes 15 at most.
exact_json <- function(x, ...) {
  verbatim <- function(text) structure(text, class = "json")
  exact <- function(numbers) {
    text <- sprintf("%.17g", as.double(numbers))
    if (!is.matrix(numbers)) {
      return(verbatim(text))
    }
    lapply(unname(split(text, row(numbers))), function(row) {
      verbatim(paste0("[", paste(row, collapse = ", "), "]"))
    })
  }
  walk <- function(x) {
    if (is.list(x)) lapply(x, walk) else if (is.numeric(x)) exact(x) else x
  }
  jsonlite::toJSON(
    walk(x),
    auto_unbox = TRUE, null = "null", json_verbatim = TRUE, ...
  )
}
