# Writes the two R files beside it. The data are made up.
catch <- c(410, 520, 615)
cpue <- c(9.1, 8.4, 7.7)
never_run <- function() stop("this must not run")

inp <- list(
  timeC = 2011:2013, obsC = catch,
  timeI = list(2011:2013 + 0.25, 2012:2013), obsI = list(cpue, c(3L, NA)),
  stdevfacI = list(c(1, 2, 1), c(1, 1)), priors = list(logn = c(0.7, 2, 1))
)
fit <- structure(list(inp = inp, obj = list(fn = never_run)), class = "spictcls")
saveRDS(fit, "made-up-fit.rds", compress = "xz")

falling <- data.frame(year = 2013:2011, catch = rev(catch), cpue = rev(cpue))
tibble <- data.frame(year = factor(2011:2013), catch = as.integer(catch), cpue, note = c(NA, "a", "b"))
class(tibble) <- c("tbl_df", "tbl", "data.frame")
dated <- data.frame(date = as.Date(paste0(2011:2013, "-01-01")), catch, cpue)
zoned <- data.frame(date = as.POSIXct(paste0(2011:2013, "-01-01"), tz = "Pacific/Auckland"), catch, cpue)
unzoned <- data.frame(date = as.POSIXct(paste0(2011:2013, "-01-01")), catch, cpue)
rows <- data.frame(catch, cpue, row.names = 2011:2013)
grid <- cbind(year = 2011:2013, catch, cpue)
doubled <- cbind(falling, falling["catch"])
yearless <- data.frame(catch, cpue)
jabba <- list(catch = data.frame(Yr = 2011:2013, all = catch), cpue = data.frame(Yr = 2011:2013, cpue))
save(falling, tibble, dated, zoned, unzoned, rows, grid, doubled, yearless, jabba, never_run,
     file = "made-up.RData")
