# Evaluated among the bridge's own R code: adds up the time in VineCopula's C.

start_stopwatch <- function() {
  code <- parent.env(environment())
  code$spent <- 0
  code[[".C"]] <- function(...) {
    list(...) # forces the arguments
    start <- as.double(Sys.time())
    result <- base::.C(...)
    code$spent <- code$spent + as.double(Sys.time()) - start
    result
  }
  NULL
}

stop_stopwatch <- function() {
  code <- parent.env(environment())
  rm(".C", envir = code)
  code$spent
}
