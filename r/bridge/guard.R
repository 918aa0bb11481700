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
  on.exit(restore_seed(seed))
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

restore_seed <- function(seed) {
  globals <- globalenv()
  if (!is.null(seed)) {
    globals[[".Random.seed"]] <- seed
  } else if (!is.null(globals[[".Random.seed"]])) {
    rm(".Random.seed", envir = globals)
  }
}
