# Evaluated among the bridge's own R code: adds up the time in VineCopula's C.

start_stopwatch <- function() {
  code <- parent.env(environment())
  code$untimed <- code$pair_call
  code$spent <- 0
  code$pair_call <- function(kind, family, par, par2, a, b) {
    force(a)
    force(b)
    start <- as.double(Sys.time())
    result <- code$untimed(kind, family, par, par2, a, b)
    code$spent <- code$spent + as.double(Sys.time()) - start
    result
  }
  NULL
}

stop_stopwatch <- function() {
  code <- parent.env(environment())
  code$pair_call <- code$untimed
  code$spent
}
