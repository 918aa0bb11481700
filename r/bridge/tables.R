# Data frames, matrices and time series in R's files, as plain columns. The
# packages xts and zoo are not needed.

is_table <- function(object) {
  is.data.frame(object) ||
    (is.atomic(object) && length(attr(object, "dim")) == 2)
}

# nolint start: object_usage_linter. These are in objects.R.
# The labels of all tables, and the columns of the one that a `label` or a
# `number` picks, or of the only one.
stored_table <- function(bytes, is_rdata, label, number) {
  stored <- stored_objects(bytes, is_rdata, is_table)
  labels <- vapply(stored$found, `[[`, "", 1)
  at <- if (!is.null(label)) which(labels == label) else number
  if (is.null(at)) at <- seq_along(labels)
  found <- list(labels = labels, classes = stored$classes)
  if (length(at) == 1 && at <= length(labels)) {
    columns <- table_columns(stored$found[[at]][[2]])
    found$names <- as_utf8(as.character(names(columns)))
    found$columns <- unname(lapply(columns, plain_column))
  }
  found
}

plain_column <- function(x) {
  text <- if (inherits(x, "POSIXt")) {
    format(x, "%Y-%m-%d %H:%M:%OS3%z")
  } else if (inherits(x, c("yearmon", "yearqtr"))) {
    month_text(unclass(x))
  } else if (!is.numeric(x) || inherits(x, "integer64")) {
    as.character(x)
  }
  if (is.null(text)) as.double(x) else as_utf8(replace(text, is.na(text), ""))
}
# nolint end

month_text <- function(years) {
  months <- round(12 * years)
  sprintf("%d-%02d-01", months %/% 12, months %% 12 + 1)
}

# Any time, or any row names, come first.
table_columns <- function(table) {
  if (is.data.frame(table)) {
    rows <- if (.row_names_info(table) > 0) attr(table, "row.names")
    columns <- Map(spread_column, unclass(table), names(table))
    columns <- do.call(c, unname(columns))
  } else {
    rows <- attr(table, "dimnames")[[1]]
    columns <- spread_column(table, "")
  }
  time <- table_time(table)
  first <- if (!is.null(time)) {
    list(time = time)
  } else if (!is.null(rows)) {
    stats::setNames(list(as.character(rows)), "")
  }
  c(first, columns)
}

# A matrix, also within a data frame, becomes its columns.
spread_column <- function(x, name) {
  size <- attr(x, "dim")
  if (length(size) != 2) {
    return(stats::setNames(list(x), name))
  }
  own <- attr(x, "dimnames")[[2]]
  if (is.null(own)) own <- if (nzchar(name)) seq_len(size[2]) else ""
  values <- matrix(as.vector(unclass(x)), size[1])
  columns <- lapply(seq_len(size[2]), function(k) values[, k])
  stats::setNames(columns, rep_len(trimws(paste(name, own)), size[2]))
}

table_time <- function(table) {
  index <- attr(table, "index")
  span <- attr(table, "tsp")
  if (inherits(table, "xts")) {
    zone <- c(attr(index, "tzone"), attr(table, "tzone"), "UTC")[1]
    moments <- as.POSIXct(as.double(index), zone, origin = "1970-01-01")
    is_daily <- all(format(moments, "%H%M%S") == "000000")
    if (is_daily) format(moments, "%Y-%m-%d") else moments
  } else if (!is.null(span)) {
    years <- seq(span[1], span[2], length.out = attr(table, "dim")[1])
    if (span[3] %in% c(4, 12) && span[1] >= 1000) month_text(years) else years
  } else {
    index
  }
}
