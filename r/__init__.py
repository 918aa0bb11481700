"""The R code of rvinekl, shipped as the package `rvinekl.r`."""
