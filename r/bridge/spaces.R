# Where the quick fit looks for each family's parameters: within the bounds of
# VineCopula's own search, on scales on which a likelihood is nearly quadratic,
# and from near the pair's Kendall's tau.

# Close to the parameters that have this tau, which is at least 0.
clayton_near <- function(tau) 2 * tau / (1 - tau)
gumbel_near <- function(tau) 1 / (1 - tau)
joe_near <- function(tau) 1 + (1.72 + 0.28 * tau) * tau / (1 - tau)
frank_near <- function(tau) tau * (9 - 7.4 * tau + 2.4 * tau^2) / (1 - tau)

# By the family's name: the bounds, and the starts for a tau. A BB family starts
# between the two families that it contains.
searches <- list(
  clayton = function(tau) {
    list(lower = 1e-4, upper = 28, starts = list(clayton_near(0.85 * tau)))
  },
  gumbel = function(tau) {
    list(lower = 1.0001, upper = 17, starts = list(gumbel_near(0.95 * tau)))
  },
  joe = function(tau) {
    list(lower = 1.0001, upper = 30, starts = list(joe_near(0.8 * tau)))
  },
  bb1 = function(tau) {
    half <- 1 - sqrt(1 - tau)
    start <- c(clayton_near(half), gumbel_near(half))
    list(lower = c(0.001, 1.001), upper = c(5, 6), starts = list(start))
  },
  bb6 = function(tau) {
    start <- c(1.001, gumbel_near(0.95 * tau))
    list(lower = c(1.001, 1.001), upper = c(6, 6), starts = list(start))
  },
  bb7 = function(tau) {
    start <- c(joe_near(0.6 * tau), clayton_near(0.6 * tau))
    list(lower = c(1.001, 0.001), upper = c(5, 6), starts = list(start))
  },
  bb8 = function(tau) {
    like_joe <- c(joe_near(tau), 0.97)
    like_frank <- c(4, 1 - exp(-frank_near(tau) / 3.4))
    starts <- list(like_joe, like_frank)
    list(lower = c(1.001, 0.001), upper = c(6, 1), starts = starts)
  },
  tawn = function(tau) {
    psi <- min(tau + 0.2, 0.99)
    list(
      lower = c(1.001, max(tau - 0.1, 1e-4)), upper = c(20, psi),
      starts = list(c(1 + tau / (psi - 0.6 * tau), psi))
    )
  }
)

# nolint start: object_usage_linter. These join functions of other files.
search_space <- function(family, task, tau) {
  u1 <- clamped(task$u1, 1e-12)
  u2 <- clamped(task$u2, 1e-12)
  space <- if (family <= t_code) {
    elliptical_space(family, tau)
  } else if (family == frank_code) {
    frank_space(tau)
  } else {
    one_sided_space(family, min(abs(tau), 0.98), effective_rows(task))
  }
  space$family <- family
  space$judge <- function(x) {
    par <- space$parameters(x)
    pair_call(kind_log_pdf, family, par[1], par[2], u1, u2)
  }
  space$log_pdf <- if (length(space$lower) == 2) {
    guide <- guide_for(family, u1, u2)
    function(x) {
      par <- space$parameters(x)
      guide(par[1], par[2])
    }
  } else {
    space$judge
  }
  space$slack <- if (length(space$lower) == 1) 0.1 else 0.5
  space
}

# x is atanh(rho) and, for t, 1 / df.
elliptical_space <- function(family, tau) {
  used <- seq_len(parameter_count(family))
  list(
    lower = c(-atanh(0.9999), 1 / 30)[used],
    upper = c(atanh(0.9999), 1 / 2.0001)[used],
    starts = list(c(atanh(sin(pi / 2 * tau)), 1 / 10)[used]),
    parameters = function(x) {
      c(tanh(x[1]), if (family == t_code) 1 / x[2] else 0)
    }
  )
}

frank_space <- function(tau) {
  scaled <- function(par) asinh(par / 5)
  list(
    lower = scaled(-35),
    upper = scaled(35),
    starts = list(scaled(sign(tau) * frank_near(min(abs(tau), 0.98)) + 1e-3)),
    parameters = function(x) c(max(min(5 * sinh(x), 35), -35), 0)
  )
}

# x is log(offset + |parameter|), for a family with dependence of one sign.
one_sided_space <- function(family, tau, rows) {
  search <- searches[[family_name(family)]](tau)
  lower <- search$lower
  upper <- search$upper
  has_psi <- is_tawn(family) # a second parameter that keeps its sign
  offset <- if (has_psi) 0 else as.double(lower < 1)
  negative <- is_turned_sideways(family)
  signs <- c(if (negative) -1 else 1, if (negative && !has_psi) -1 else 1)
  list(
    lower = log(offset + lower),
    upper = log(offset + upper),
    starts = lapply(search$starts, function(par) log(offset + par)),
    parameters = function(x) {
      # Boxed again, since rounding must not carry a parameter past its bound.
      x <- exp(x) - offset
      par <- min(max(x[1], lower[1]), upper[1])
      if (length(x) == 1) {
        return(c(signs[1] * par, 0))
      }
      par2 <- min(max(x[2], lower[2]), upper[2])
      if (has_psi) par <- min(par, sharpest_tawn(par2, rows))
      signs * c(par, par2)
    }
  )
}

# Whether a fit has ended on a bound of the search that caps its dependence, and
# whether on t's least degrees of freedom. The other bounds cap nothing: at
# theirs, BB8 and Tawn become Joe and Gumbel, and t nears the Gaussian.
on_bounds <- function(family, par, par2) {
  each <- function(family, par, par2) {
    space <- search_space(family, list(u1 = 0.5, u2 = 0.5), 0)
    ends <- abs(space$parameters(space$upper))
    reached <- abs(abs(c(par, par2)) / ends - 1) < 3e-4
    if (is_tawn(family)) reached[1] <- abs(par) > 20 * (1 - 3e-4)
    second_caps <- family_name(family) %in% c("bb1", "bb6", "bb7")
    c(
      capped = reached[1] || (second_caps && reached[2]),
      heavy = family == t_code && reached[2]
    )
  }
  ends <- mapply(each, family, par, par2)
  list(capped = unname(ends["capped", ]), heavy = unname(ends["heavy", ]))
}
# nolint end
