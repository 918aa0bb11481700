# Names for VineCopula's family codes, as in rvinekl/vine/families.py. A
# rotation by 180, 90 or 270 degrees adds 10, 20 or 30 to a code. Tawn's two
# types start at 104 and 204.

independence_code <- 0L
gaussian_code <- 1L
t_code <- 2L
clayton_code <- 3L
frank_code <- 5L
joe_code <- 6L
bb_codes <- c(7:10, 17:20, 27:30, 37:40)

is_tawn <- function(family) family > 100L

is_first_tawn_type <- function(family) family < 200L

# By 90 or 270 degrees, which makes the dependence negative.
is_turned_sideways <- function(family) family %% 100L > 20L

rotation_of <- function(family) {
  c(0, 180, 90, 270)[(family - 1L) %/% 10L %% 10L + 1L]
}

# nolint start: object_usage_linter. These use the names above.
is_bb <- function(family) family %in% bb_codes

names_by_code <- c(
  "gaussian", "t", "clayton", "gumbel", "frank", "joe",
  "bb1", "bb6", "bb7", "bb8"
)

# Whatever its rotation, of a family other than independence.
family_name <- function(family) {
  if (is_tawn(family)) "tawn" else names_by_code[(family - 1L) %% 10L + 1L]
}

# VineCopula has it for independence, the Gaussian, t and the unrotated Clayton.
has_closed_inverse <- function(family) family <= clayton_code

# The sign that a family's tau must have, or 0 if it can have either.
tau_sign <- function(family) {
  has_either <- family <= t_code | family == frank_code
  (1 - 2 * is_turned_sideways(family)) * !has_either
}

parameter_count <- function(family) {
  has_two <- family == t_code | is_bb(family) | is_tawn(family)
  (family != independence_code) + has_two
}
# nolint end
