# Lints all R code of the project, and fails on any finding.
files <- list.files(
  c("r", "scripts", "tests", "benchmarks"), "[.]R$",
  recursive = TRUE, full.names = TRUE
)
findings <- lapply(files, lintr::lint)
for (found in findings[lengths(findings) > 0]) print(found)
quit(status = as.integer(sum(lengths(findings)) > 0))
