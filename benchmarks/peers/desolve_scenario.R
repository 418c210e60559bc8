# Runs one scenario for each line "first second years tolerance method" on standard input, and answers
# with a line of the cases by year, as shares of the population, and then the evaluations of the equations.
library(deSolve)
options(warn = -1)  # a tolerance that is too loose shows in the error
dyn.load(paste0("desolve_scenario", .Platform$dynlib.ext))
read <- function(name) readBin(name, "double", file.size(name) / 8)
parameters <- read("parameters")
initial <- matrix(read("initial"), 202)
doses <- setNames(as.list(read("doses")), c("t1", "f1", "t2", "f2"))
S <- 1; VTP1 <- 8; VTP2 <- 9; VS1 <- 10; VS2 <- 11

# Rows 3 and 9 are the ages 1 and 4.
vaccinate <- function(y, first, second, earlier) with(doses, {
  as_first <- c(f1 - 1, t1, 1 - t1 - f1)
  never <- (1 - earlier) / (1 - earlier + earlier * f1)
  reached <- second * y[9, S]
  upgraded <- second * t2 * y[9, c(VTP1, VS1)]
  y[3, c(S, VTP1, VS1)] <- y[3, c(S, VTP1, VS1)] + first * y[3, S] * as_first
  y[9, c(S, VTP1, VS1)] <- y[9, c(S, VTP1, VS1)] + reached * never * as_first - c(0, upgraded)
  y[9, c(S, VTP2, VS2)] <- y[9, c(S, VTP2, VS2)] + reached * (1 - never) * c(f2 - 1, t2, 1 - t2 - f2)
  y[9, VTP2] <- y[9, VTP2] + sum(upgraded)
  y
})

# Cohorts move up at 1/4 and 3/4 of each year.
scenario <- function(first, second, years, tolerance, method) {
  y <- c(initial, 0, 0, 0)
  totals <- matrix(0, 3, years + 1)
  work <- 0
  for (turn in 0:(2 * years)) {
    times <- if (turn %in% c(0, 2 * years)) c(0, 0.25) else if (turn %% 2) c(0, 0.5) else c(0, 0.25, 0.5)
    solved <- ode(y, times, "derivative", parameters, method, rtol = tolerance, atol = tolerance * 1e-3,
                  dllname = "desolve_scenario", initfunc = "initialise", ynames = FALSE)
    work <- work + attr(solved, "istate")[3]
    if (turn > 0 && turn %% 2 == 0) totals[, turn / 2 + 1] <- solved[2, 3436:3438]
    end <- solved[length(times), -1]
    older <- rbind(diag(17)[S, ], matrix(end[1:3434], 202)[-202, ])
    y <- c(vaccinate(older, first, second, if (turn >= 6) first else 0), end[3435:3437])
  }
  c(totals[, -1] - totals[, -(years + 1)], work)
}

requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1))) {
  cat(sprintf("%.17g", do.call(scenario, type.convert(as.list(strsplit(line, " ")[[1]]), as.is = TRUE))), "\n")
}
