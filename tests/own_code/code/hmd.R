# The Human Mortality Database's life table from mx, as a user would write it.
# Rscript hmd.R INPUT OUTPUT [coale-demeny | exponential], of which the last two are wrong versions.
arguments <- commandArgs(trailingOnly = TRUE)

infant_ax <- function(m0, male) {
  if ("coale-demeny" %in% arguments) {
    if (male) (if (m0 < 0.107) 0.045 + 2.684 * m0 else 0.330) else (if (m0 < 0.107) 0.053 + 2.800 * m0 else 0.350)
  } else if (male) {
    if (m0 < 0.023) 0.14929 - 1.99545 * m0 else if (m0 < 0.08307) 0.02832 + 3.26021 * m0 else 0.29915
  } else {
    if (m0 < 0.01724) 0.14903 - 2.05527 * m0 else if (m0 < 0.06891) 0.04667 + 3.88089 * m0 else 0.31411
  }
}

life_table <- function(t) {
  mx <- t$mx
  n <- length(mx)
  ax <- c(infant_ax(mx[1], t$sex[1] == "male"), rep(0.5, n - 2), 1 / mx[n])
  qx <- if ("exponential" %in% arguments) 1 - exp(-mx) else mx / (1 + (1 - ax) * mx)
  qx[n] <- 1
  lx <- 100000 * cumprod(c(1, 1 - qx[-n]))
  dx <- lx * qx
  Lx <- lx - (1 - ax) * dx
  Tx <- rev(cumsum(rev(Lx)))
  cbind(table = t$table, age = t$age, qx, ax, lx, dx, Lx, Tx, ex = Tx / lx)
}

given <- read.csv(arguments[1])
write.csv(do.call(rbind, lapply(split(given, given$table), life_table)), arguments[2], row.names = FALSE)
