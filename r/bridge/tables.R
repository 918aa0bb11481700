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
  labels <- vapply(stored$matches, `[[`, "", 1)
  at <- if (!is.null(label)) which(labels == label) else number
  if (is.null(at)) at <- seq_along(labels)
  answer <- list(labels = labels, classes = stored$classes)
  if (length(at) == 1 && at <= length(labels)) {
    table <- stored$matches[[at]][[2]]
    index <- table_index(table)
    columns <- c(index, spread_column(table, ""))
    answer$has_index <- !is.null(index)
    answer$names <- as_utf8(as.character(names(columns)))
    answer$columns <- unname(lapply(columns, plain_column))
  }
  answer
}

# Its cells as numbers or texts, and what R knows about them.
plain_column <- function(x) {
  is_time <- inherits(x, c("POSIXt", "Date", "yearmon", "yearqtr"))
  is_logical <- is.logical(x) && !all(is.na(x))
  coded <- is_coded_missing(x)
  cells <- if (inherits(x, "POSIXt")) {
    format(x, "%Y-%m-%d %H:%M:%OS3%z")
  } else if (inherits(x, c("yearmon", "yearqtr"))) {
    month_text(unclass(x))
  } else if (inherits(x, "integer64")) {
    from_integer64(x)
  } else if (is.numeric(x)) {
    as.double(unclass(x))
  } else if (is_logical) {
    c("False", "True")[x + 1]
  } else {
    trimws(as_utf8(as.character(x)))
  }
  cells[which(coded)] <- NA
  if (is.character(cells)) cells[is.na(cells) | is.na(x)] <- ""
  list(
    cells = cells,
    kind = if (is_time) "time" else if (is_logical) "logical" else "other",
    levels = trimws(as_utf8(as.character(if (is.ordered(x)) levels(x)))),
    coded = sum(coded)
  )
}
# nolint end

# haven keeps the codes that SPSS has declared missing.
is_coded_missing <- function(x) {
  if (!inherits(x, "haven_labelled_spss")) {
    return(FALSE)
  }
  values <- as.vector(unclass(x))
  ends <- c(attr(x, "na_range"), Inf, -Inf)
  in_range <- is.numeric(values) & values >= ends[1] & values <= ends[2]
  !is.na(values) & (values %in% attr(x, "na_values") | in_range)
}

# bit64 keeps an integer's bits in a double, and the least one stands for NA.
from_integer64 <- function(x) {
  bytes <- writeBin(as.vector(unclass(x)), raw(), endian = "little")
  bytes <- matrix(as.integer(bytes), 8)
  is_negative <- bytes[8, ] > 127
  bytes[, is_negative] <- 255 - bytes[, is_negative]
  size <- colSums(bytes * 256^(0:7)) + is_negative
  ifelse(size == 2^63, NA, ifelse(is_negative, -size, size))
}

month_text <- function(years) {
  months <- round(12 * years)
  sprintf("%d-%02d-01", months %/% 12, months %% 12 + 1)
}

# Any time, or else any row names, as a list of one column.
table_index <- function(table) {
  rows <- if (!is.data.frame(table)) {
    attr(table, "dimnames")[[1]]
  } else if (.row_names_info(table) > 0) {
    attr(table, "row.names")
  }
  if (!is.null(time <- table_time(table))) {
    list(time = time)
  } else if (!is.null(rows)) {
    stats::setNames(list(as.character(rows)), "")
  }
}

# A matrix or a data frame, also within a data frame, becomes its columns.
spread_column <- function(x, name) {
  x <- without_s4(x) # nolint: object_usage_linter.
  size <- attr(x, "dim")
  if (is.data.frame(x)) {
    columns <- do.call(c, unname(Map(spread_column, unclass(x), names(x))))
    suffixes <- names(columns)
  } else if (length(size) == 2) {
    values <- matrix(as.vector(unclass(x)), size[1], size[2])
    kind <- if (inherits(x, "integer64")) "integer64"
    columns <- lapply(seq_len(size[2]), function(k) {
      structure(values[, k], class = kind)
    })
    suffixes <- attr(x, "dimnames")[[2]]
    if (is.null(suffixes)) {
      suffixes <- if (nzchar(name)) seq_len(size[2]) else ""
    }
    if (size[2] == 1 && nzchar(name)) suffixes <- "" # as scale() leaves it
  } else {
    return(stats::setNames(list(x), name))
  }
  labels <- rep_len(trimws(paste(name, suffixes)), length(columns))
  stats::setNames(as.list(columns), labels)
}

table_time <- function(table) {
  index <- attr(table, "index")
  span <- attr(table, "tsp")
  if (inherits(table, "xts")) {
    time_stamps(index, c(attr(index, "tzone"), attr(table, "tzone"), "UTC")[1])
  } else if (length(attr(table, "positions")) > 0) {
    # A timeSeries names its zone by a city alone.
    city <- function(zone) gsub(".*/|_", "", zone)
    zones <- OlsonNames()[city(OlsonNames()) == city(attr(table, "FinCenter"))]
    time_stamps(attr(table, "positions"), c(zones, "UTC")[1])
  } else if (!is.null(span)) {
    years <- seq(span[1], span[2], length.out = attr(table, "dim")[1])
    if (span[3] %in% c(4, 12) && span[1] >= 1000) month_text(years) else years
  } else if (inherits(table, "zoo")) {
    index
  }
}

time_stamps <- function(seconds, zone) {
  times <- as.POSIXct(as.double(seconds), zone, origin = "1970-01-01")
  is_daily <- all(format(times, "%H%M%S") == "000000")
  if (is_daily) format(times, "%Y-%m-%d") else times
}
