# Names for VineCopula's family codes, as in rvinekl/fitting/codes.py. A
# rotation by 180, 90 or 270 degrees adds 10, 20 or 30 to a code.

independence_code <- 0L
gaussian_code <- 1L
t_code <- 2L
frank_code <- 5L
bb_codes <- c(7:10, 17:20, 27:30, 37:40)

is_tawn <- function(family) family > 100L

# nolint start: object_usage_linter. These are the constants above.
# The sign that a family's tau must have, or 0 if it can have either.
tau_sign <- function(family) {
  has_either <- family <= t_code | family == frank_code
  is_turned_sideways <- family %% 100L > 20L
  (1 - 2 * is_turned_sideways) * !has_either
}

parameter_count <- function(family) {
  has_two <- family == t_code | family %in% bb_codes | is_tawn(family)
  (family != independence_code) + has_two
}
# nolint end
