# The distances of Killiches, Kraus and Czado in plain R, in the paper's way:
# one integrate() per grid point. It is slow and short, so that it can be read
# and trusted, and it shares no logic with rvinekl's Python side.
#
# Source this file, then call akl, dkl, sdkl or mckl on two RVineMatrix objects.
# The first three use the order on f's diagonal, and sum the terms of the
# variables at the places `levels` on it. If g has another diagonal, its earlier
# variables are integrated out. That takes a second or two for each grid point
# if there is one such variable, and 60 times as long for each further one.
# As everywhere in VineCopula, variables are matched by number, not by name.

# Definition 3.
akl <- function(f, g, n = 20, beta = 0.95, levels = all_levels(f)) {
  sum_over_levels(f, g, levels = levels, function(rest, m) {
    eps <- (1 - beta^(1 / m)) / 2
    side <- seq(eps, 1 - eps, length.out = n)
    w <- as.matrix(expand.grid(rep(list(side), m)))
    list(w = w, weight = rep(1 / n^m, n^m))
  })
}

# Definitions 4 and 5, with the tail transformation. Two details depart from the
# text, since only they reproduce the paper's tables: eps does not depend on m,
# and for m = 1 the points stay evenly spaced.
dkl <- function(f, g, n = 10, beta = 0.95, a = 4, levels = all_levels(f)) {
  eps <- (1 - beta) / 2
  sum_over_levels(f, g, levels = levels, function(rest, m) {
    if (m == 1) {
      w <- cbind(seq(eps, 1 - eps, length.out = n))
      return(list(w = w, weight = rep(1 / n, n)))
    }
    line <- tail_points(n, eps, a)
    signs <- as.matrix(expand.grid(c(1, rep(list(c(1, -1)), m - 1))))
    diagonals <- lapply(seq_len(nrow(signs)), function(k) {
      along(signs[k, ], line$t)
    })
    list(
      w = do.call(rbind, diagonals),
      weight = rep(line$weight, nrow(signs)) / nrow(signs)
    )
  })
}

# Definition 7, with the same eps, and the tail transformation for every m.
sdkl <- function(f, g, n = 10, beta = 0.95, a = 4, levels = all_levels(f)) {
  line <- tail_points(n, (1 - beta) / 2, a)
  sum_over_levels(f, g, levels = levels, function(rest, m) {
    signs <- if (m == 1) 1 else best_diagonal(rest)
    list(w = along(signs, line$t), weight = line$weight)
  })
}

mckl <- function(f, g, n = 1e6, beta = 1) {
  eps <- (1 - beta^(1 / nrow(f$Matrix))) / 2
  # In blocks, since RVineLogLik holds a d x d matrix for each row.
  blocks <- diff(round(seq(0, n, length.out = ceiling(n / 2e4) + 1)))
  ratio <- unlist(lapply(blocks, function(size) {
    u <- VineCopula::RVineSim(size, f)
    inside <- rowSums(u < eps | u > 1 - eps) == 0
    (log_density(u, f) - log_density(u, g)) * inside
  }))
  c(value = mean(ratio), stderr = stats::sd(ratio) / sqrt(n))
}

log_density <- function(u, vine) {
  VineCopula::RVineLogLik(
    u, vine,
    separate = TRUE, calculate.V = FALSE, check.pars = FALSE
  )$loglik
}

all_levels <- function(vine) {
  seq_len(nrow(vine$Matrix) - 1)
}

# Proposition 2, with each mean replaced by a weighted sum over a grid.
# make_grid(rest, m) gives the points and weights for the m variables after j,
# whose vine under f is `rest`.
sum_over_levels <- function(f, g, make_grid, levels = all_levels(f)) {
  order <- diag(f$Matrix)
  d <- nrow(f$Matrix)
  total <- 0
  for (j in levels) {
    m <- d - j
    rest <- if (m > 1) sub_vine(f, j + 1)
    grid <- make_grid(rest, m)
    u <- if (m > 1) warp(grid$w, rest) else grid$w
    f_j <- sub_vine(f, j)
    kl <- if (all(diag(g$Matrix) == order)) {
      apply(u, 1, conditional_kl, f = f_j, g = sub_vine(g, j))
    } else {
      g_j <- margin(g, order[j:d])
      apply(u, 1, function(point) {
        kl_between(
          conditional_density(f_j, point), integrated_density(g_j, point)
        )
      })
    }
    total <- total + sum(grid$weight * kl)
  }
  total
}

# The vine of the diagonal's entries from `first` on, renumbered 1, 2, ...
sub_vine <- function(vine, first) {
  keep <- first:nrow(vine$Matrix)
  numbers <- match(vine$Matrix[keep, keep], diag(vine$Matrix)[keep], 0)
  VineCopula::RVineMatrix(
    matrix(numbers, length(keep)), vine$family[keep, keep],
    vine$par[keep, keep], vine$par2[keep, keep]
  )
}

warp <- function(w, vine) {
  VineCopula::RVineSim(nrow(w), vine, U = unname(w))
}

# The KL between the densities of variable 1, given the others at `u`.
conditional_kl <- function(u, f, g) {
  kl_between(conditional_density(f, u), conditional_density(g, u))
}

# The integral is over the normal score, where a narrow peak near 0 or 1 is
# wide.
kl_between <- function(density_f, density_g) {
  integrand <- function(z) {
    x <- stats::pnorm(z)
    p <- density_f(x)
    value <- p * (log(p) - log(density_g(x))) * stats::dnorm(z)
    ifelse(is.finite(value), value, 0)
  }
  # Only where f has mass, so that integrate() cannot miss a narrow peak.
  z <- seq(-7, 7, by = 0.1)
  mass <- density_f(stats::pnorm(z)) * stats::dnorm(z)
  ends <- range(z[which(mass > 1e-9 * max(mass, na.rm = TRUE))]) + c(-0.1, 0.1)
  stats::integrate(integrand, ends[1], ends[2], stop.on.error = FALSE)$value
}

# The density of variable 1 given the others at `u`, as a function: the product
# of the first column's pair-copulas (Proposition 1 of the paper).
conditional_density <- function(vine, u) {
  d <- nrow(vine$Matrix)
  rows <- d:2
  partners <- vine$Matrix[rows, 1]
  known <- new.env()
  others <- vapply(seq_along(rows), function(k) {
    given <- partners[seq_len(k - 1)]
    conditional_cdf(vine, c(NA, u), partners[k], given, known)
  }, 0)
  function(x) {
    density <- 1
    for (k in seq_along(rows)) {
      other <- rep(others[k], length(x))
      density <- density *
        pair(VineCopula::BiCopPDF, vine, rows[k], 1, other, x)
      if (k < d - 1) {
        x <- pair(VineCopula::BiCopHfunc1, vine, rows[k], 1, other, x)
      }
    }
    density
  }
}

# The smallest part of a vine that has all these variables. An edge and the
# edges below it are the vine of its own variables, so the others can go.
# `vine` is that part, with the diagonal d, ..., 1 that RVineLogLik works on.
# In its numbers, `kept` are the variables and `others` the rest of the part.
margin <- function(vine, variables) {
  d <- nrow(vine$Matrix)
  edges <- which(lower.tri(vine$Matrix), arr.ind = TRUE)
  joined <- apply(edges, 1, simplify = FALSE, function(edge) {
    vine$Matrix[c(edge[2], edge[1]:d), edge[2]]
  })
  has_all <- Filter(function(set) all(variables %in% set), joined)
  part <- has_all[[which.min(lengths(has_all))]]
  is_outside <- !vapply(joined, function(set) all(set %in% part), TRUE)
  kept <- function(values) replace(values, edges[is_outside, , drop = FALSE], 0)
  number <- function(x) match(x, rev(diag(vine$Matrix)), 0)
  list(
    vine = VineCopula::RVineMatrix(
      matrix(number(vine$Matrix), d),
      kept(vine$family), kept(vine$par), kept(vine$par2)
    ),
    kept = number(variables),
    others = number(setdiff(part, variables))
  )
}

# The density of a margin's first variable, given its other kept ones at `u`:
# G(t, u) over its integral in t, where G is the integral of g(v, t, u) in v.
integrated_density <- function(margin, u) {
  point <- rep(0.5, nrow(margin$vine$Matrix))
  point[margin$kept[-1]] <- u
  first <- margin$kept[1]
  total <- integral(margin$vine, rbind(point), c(first, margin$others))
  function(x) {
    integral(margin$vine, varied(point, first, x), margin$others) / total
  }
}

# The vine's density at each row, integrated over the variables `over`.
integral <- function(vine, rows, over) {
  if (length(over) == 0) {
    return(exp(log_density(rows, vine)))
  }
  apply(rows, 1, function(point) {
    integrand <- function(z) {
      inner <- varied(point, over[1], stats::pnorm(z))
      value <- integral(vine, inner, over[-1]) * stats::dnorm(z)
      ifelse(is.finite(value), value, 0)
    }
    stats::integrate(
      integrand, -7, 7,
      rel.tol = 0.01, abs.tol = 0, stop.on.error = FALSE
    )$value
  })
}

# A row for each of the values that one variable takes at a point.
varied <- function(point, variable, values) {
  rows <- matrix(point, length(values), length(point), byrow = TRUE)
  rows[, variable] <- values
  rows
}

# F(variable | given) at `u`, from the edge that joins these variables. With the
# diagonal 1, 2, ..., that edge stands in the column of the smallest of them.
conditional_cdf <- function(vine, u, variable, given, known) {
  if (length(given) == 0) {
    return(u[variable])
  }
  key <- paste(c(variable, sort(given)), collapse = " ")
  if (is.null(known[[key]])) {
    j <- min(variable, given)
    i <- nrow(vine$Matrix) + 1 - length(given)
    below <- setdiff(c(variable, given), c(j, vine$Matrix[i, j]))
    u1 <- conditional_cdf(vine, u, vine$Matrix[i, j], below, known)
    u2 <- conditional_cdf(vine, u, j, below, known)
    h <- if (variable == j) VineCopula::BiCopHfunc1 else VineCopula::BiCopHfunc2
    known[[key]] <- pair(h, vine, i, j, u1, u2)
  }
  known[[key]]
}

pair <- function(fun, vine, i, j, u1, u2) {
  fun(
    u1, u2, vine$family[i, j], vine$par[i, j], vine$par2[i, j],
    check.pars = FALSE
  )
}

# Points t = Psi(s) for even s, with the weights Psi'(s) / n.
tail_points <- function(n, eps, a) {
  mass <- 2 * stats::pnorm(a) - 1
  psi_inverse <- function(t) {
    0.5 + stats::qnorm(t * mass + stats::pnorm(-a)) / (2 * a)
  }
  s <- seq(psi_inverse(eps), psi_inverse(1 - eps), length.out = n)
  list(
    t = (stats::pnorm(2 * a * (s - 0.5)) - stats::pnorm(-a)) / mass,
    weight = 2 * a * stats::dnorm(2 * a * (s - 0.5)) / mass / n
  )
}

# The points at `t` on the diagonal with the direction `signs`.
along <- function(signs, t) {
  0.5 + outer(t - 0.5, signs)
}

# Procedure 1, then Procedure 2.
best_diagonal <- function(vine) {
  m <- nrow(vine$Matrix)
  signs <- rep(1, m)
  for (j in (m - 1):1) {
    negative <- VineCopula::BiCopPar2Tau(
      vine$family[m, j], vine$par[m, j], vine$par2[m, j]
    ) < 0
    signs[j] <- signs[vine$Matrix[m, j]] * if (negative) -1 else 1
  }
  repeat {
    neighbours <- lapply(seq_len(m), function(j) replace(signs, j, -signs[j]))
    weights <- vapply(neighbours, log_weight, 0, vine = vine)
    if (max(weights) <= log_weight(signs, vine) + 1e-6) {
      return(signs)
    }
    signs <- neighbours[[which(weights >= max(weights) - 5e-7)[1]]]
  }
}

# Definition 6: the logarithm of the mean of c(curve) * |curve'| on the warped
# diagonal.
log_weight <- function(signs, vine, step = 1e-4) {
  t <- (1:10) / 11
  curve <- function(t) warp(along(signs, t), vine)
  speed <- sqrt(rowSums((curve(t + step) - curve(t - step))^2)) / (2 * step)
  terms <- log_density(curve(t), vine) + log(speed)
  max(terms) + log(mean(exp(terms - max(terms))))
}
