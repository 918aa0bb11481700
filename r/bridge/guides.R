# Log densities that guide a search, as functions of the two parameters. They
# keep what one pair's rows share from call to call, which makes them several
# times quicker than VineCopula's. Their u1 and u2 are clamped as VineCopula's.

guide_for <- function(family, u1, u2) {
  if (family == t_code) { # nolint: object_usage_linter.
    return(t_guide(u1, u2))
  }
  guide <- shape_guide(family, u1, u2)
  function(par, par2) guide(abs(par), abs(par2))
}

guide_log_pdf <- function(family, par, par2, u1, u2) {
  guide_for(family, u1, u2)(par, par2)
}

# VineCopula spends nine tenths of t's time on quantiles, which a spline gives
# here.
t_guide <- function(u1, u2) {
  z <- stats::qnorm(c(u1, u2))
  knots <- max(abs(z), 1) * seq(-1, 1, length.out = 49)
  tails <- stats::pnorm(knots[1:25])
  first <- seq_along(u1)
  known <- list(df = 0)
  margins_at <- function(df) {
    half <- asinh(stats::qt(tails, df))
    e <- exp(stats::spline(knots, c(half, -half[24:1]), xout = z)$y)
    q <- (e - 1 / e) / 2
    a <- q[first]
    b <- q[-first]
    constant <- lgamma(df / 2 + 1) + lgamma(df / 2) - 2 * lgamma((df + 1) / 2)
    list(
      df = df, squares = a * a + b * b, product = 2 * a * b,
      rest = constant + (df + 1) / 2 * log((1 + a * a / df) * (1 + b * b / df))
    )
  }
  function(rho, df) {
    if (df != known$df) known <<- margins_at(df)
    form <- (known$squares - rho * known$product) / (1 - rho^2)
    known$rest - log(1 - rho^2) / 2 - (df / 2 + 1) * log(1 + form / df)
  }
}

# For BB and Tawn in any rotation, at the parameters' absolute values.
# nolint start: object_usage_linter. This uses pairs.R and codes.R.
shape_guide <- function(family, u1, u2) {
  scale <- tawn_scale(family, list(u1, u2))
  if (is_tawn(family)) {
    return(tawn_guide(scale$y[[scale$steep]], scale$y[[3L - scale$steep]]))
  }
  guide <- switch(family_name(family),
    bb1 = bb1_guide,
    bb6 = bb6_guide,
    bb7 = bb7_guide,
    bb8 = bb8_guide
  )
  guide(scale$y[[1]], scale$y[[2]])
}
# nolint end

log_sum <- function(a, b) pmax.int(a, b) + log1p(exp(-abs(a - b)))

# Below, x and y are -log(u) and -log(v) of the unrotated copula.
bb1_guide <- function(x, y) {
  function(theta, delta) {
    a <- log(expm1(theta * x))
    b <- log(expm1(theta * y))
    s <- log_sum(delta * a, delta * b)
    m <- exp(s / delta)
    log(theta * (delta - 1) + (theta * delta + 1) * m) -
      (1 / theta + 2) * log1p(m) + (1 / delta - 2) * s +
      (delta - 1) * (a + b) + (theta + 1) * (x + y)
  }
}

# BB6 and BB7 take `rest` at Joe's generator of both arguments.
joe_based_guide <- function(x, y, rest) {
  upper <- log(-expm1(-c(x, y)))
  first <- seq_along(x)
  both <- upper[first] + upper[-first]
  known <- list(theta = 0)
  function(theta, delta) {
    if (theta != known$theta) {
      all <- -log1p(-exp(theta * upper))
      known <<- list(theta = theta, a = all[first], b = all[-first])
    }
    rest(known$a, known$b, theta, delta) + (theta - 1) * both
  }
}

bb6_guide <- function(x, y) {
  joe_based_guide(x, y, function(a, b, theta, delta) {
    log_a <- log(a)
    log_b <- log(b)
    s <- log_sum(delta * log_a, delta * log_b)
    m <- exp(s / delta)
    w <- -expm1(-m)
    log((theta - 1 + w) * m + theta * (delta - 1) * w) - m + a + b +
      (1 / theta - 2) * log(w) + (1 / delta - 2) * s +
      (delta - 1) * (log_a + log_b)
  })
}

bb7_guide <- function(x, y) {
  joe_based_guide(x, y, function(a, b, theta, delta) {
    s <- log1p(expm1(delta * a) + expm1(delta * b))
    w <- -expm1(-s / delta)
    log(theta - 1 + (theta * delta + 1) * w) + (1 / theta - 2) * log(w) -
      (1 / delta + 2) * s + (delta + 1) * (a + b)
  })
}

bb8_guide <- function(x, y) {
  u <- exp(-x)
  v <- exp(-y)
  function(theta, delta) {
    a <- log1p(-delta * u)
    b <- log1p(-delta * v)
    eta <- 1 - (1 - delta)^theta
    p <- exp(theta * a)
    q <- exp(theta * b)
    w <- (p + q - p * q - (1 - delta)^theta) / eta
    log(delta / eta * (theta - 1 + w)) + (1 / theta - 2) * log(abs(w)) +
      (theta - 1) * (a + b)
  }
}

tawn_guide <- function(steep, other) {
  log_steep <- log(steep)
  log_other <- log(other)
  function(theta, psi) {
    a <- log_other + log(psi)
    s <- log_sum(theta * log_steep, theta * a) / theta
    p <- exp((theta - 1) * (a - s))
    m <- exp(s)
    log(1 - psi + psi * p * (1 + (theta - 1) / m)) +
      (theta - 1) * (log_steep - s) + steep + psi * other - m
  }
}
