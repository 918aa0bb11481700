# Usage: Rscript survey.R PACKAGE...
# Prints R's libraries, the one to install into first, and the version of each
# PACKAGE that loads: one key and value a line.

target <- .libPaths()[1]
if (file.access(target, mode = 2) != 0) {
  personal <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1]
  target <- path.expand(personal)
}
cat(paste0("library\t", unique(c(target, .libPaths())), "\n"), sep = "")

for (name in commandArgs(trailingOnly = TRUE)) {
  if (requireNamespace(name, quietly = TRUE)) {
    cat(name, "\t", format(utils::packageVersion(name)), "\n", sep = "")
  }
}
