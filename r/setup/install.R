# Usage: Rscript install.R LIBRARIES PACKAGE...
# Installs from CRAN into the first of LIBRARIES, a search path.

arguments <- commandArgs(trailingOnly = TRUE)
libraries <- strsplit(arguments[1], .Platform$path.sep, fixed = TRUE)[[1]]
dir.create(libraries[1], recursive = TRUE, showWarnings = FALSE)

# The user's profile may name a mirror, which is wanted, and more libraries,
# where a dependency would be out of the embedded R's sight.
.libPaths(libraries)
repos <- getOption("repos")
if (length(repos) == 0 || "@CRAN@" %in% repos) {
  repos["CRAN"] <- utils::getCRANmirrors(local.only = TRUE)$URL[1]
}
utils::install.packages(arguments[-1], lib = libraries[1], repos = repos)
