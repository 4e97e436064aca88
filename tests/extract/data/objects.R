# Writes objects.rda and frame.rds, for test_data_files.py. The figures are invented.
frame <- data.frame(sex = factor(c("male", "male", "male")), age = 0:2, lx = c(1000L, 900L, NA), qx = c(0.1, 0.25, 1))
rates <- matrix(c(0.1, 0.2, 0.3, 0.4), 2, dimnames = list(age = 0:1, year = 2000:2001))
setClass("lifetable", representation(x = "numeric", lx = "numeric", name = "character"))
formal <- new("lifetable", x = c(0, 1), lx = c(1000, 900), name = "Utopia")
nested <- list(female = data.frame(lx = c(1000, 950), row.names = c("0", "1-4")), note = "text")
loose <- c(1.5, 2.5)
code <- function(x) x + 1
environment(code) <- globalenv()
save(rates, formal, nested, loose, code, file = "objects.rda", compress = "xz")
saveRDS(frame, "frame.rds")
