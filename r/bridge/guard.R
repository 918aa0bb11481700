# Every call from Python passes through guarded().

has_package <- function(name) requireNamespace(name, quietly = TRUE)

versions <- function() {
  list(
    R = format(getRversion()),
    VineCopula = format(utils::packageVersion("VineCopula"))
  )
}

# Calls the function `name` of this code and returns list(value, error,
# warnings). No condition reaches the console, and the user's seed is kept.
guarded <- function(name, arguments) {
  seed <- globalenv()[[".Random.seed"]]
  kinds <- if (is.null(seed)) RNGkind()
  on.exit(restore_stream(seed, kinds))
  said <- list2env(list(error = character(0), warnings = character(0)))
  fail <- function(message) {
    said$error <- message
    NULL
  }
  value <- tryCatch(
    withCallingHandlers(
      do.call(name, arguments, quote = TRUE),
      warning = function(condition) {
        said$warnings <- c(said$warnings, conditionMessage(condition))
        invokeRestart("muffleWarning")
      },
      message = function(condition) invokeRestart("muffleMessage")
    ),
    error = function(condition) fail(conditionMessage(condition)),
    interrupt = function(condition) fail("interrupted")
  )
  list(value, enc2utf8(said$error), enc2utf8(said$warnings))
}

# Where R is the host, Python cannot catch what it prints.
muted <- function(name, arguments) {
  sink(nullfile())
  on.exit(sink())
  guarded(name, arguments)
}

# R has its generator's state twice: in .Random.seed, and in C. When Python
# returns, reticulate writes the second over the first, so both are put back.
# A session without a seed keeps its `kinds` of generator, and stays random.
restore_stream <- function(seed, kinds) {
  globals <- globalenv()
  if (identical(seed, globals[[".Random.seed"]])) {
    return()
  }
  if (is.null(seed)) {
    suppressWarnings(do.call(RNGkind, as.list(kinds)))
    set.seed(NULL)
    rm(".Random.seed", envir = globals)
  } else {
    globals[[".Random.seed"]] <- seed
    sample.int(1, 0) # reads the seed into C, and draws nothing
  }
}
