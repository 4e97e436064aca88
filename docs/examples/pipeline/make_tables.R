# A producer's own method: abridged life tables from deaths and populations. make_tables.py is the same in Python.
#
# Rscript make_tables.R INPUT OUTPUT, where the column `table` of INPUT tells its tables apart.

RADIX <- 100000
A0 <- 0.1 # The share of their first year that infants who die have lived.

# One table, unrounded, from the columns age, deaths and population. The last age is open.
life_table <- function(counts) {
  last <- nrow(counts)
  mx <- counts$deaths / counts$population
  width <- diff(counts$age)
  ax <- ifelse(counts$age[-last] == 0, A0, width / 2)
  qx <- c(width * mx[-last] / (1 + (width - ax) * mx[-last]), 1)
  lx <- RADIX * cumprod(c(1, 1 - qx[-last]))
  Lx <- lx * c(width - (width - ax) * qx[-last], 1 / mx[last])
  Tx <- rev(cumsum(rev(Lx)))
  data.frame(table = counts$table, age = counts$age, qx, lx, dx = lx * qx, Lx, Tx, ex = Tx / lx)
}

files <- commandArgs(trailingOnly = TRUE)
counts <- read.csv(files[1])
write.csv(do.call(rbind, lapply(split(counts, counts$table), life_table)), files[2], row.names = FALSE)
