# Usage: Rscript stan_posterior.R MODEL.stan CACHE.rds FOLDER CHAINS WARMUP DRAWS SEED
# Reads data.R in FOLDER, and writes draws.csv and run.csv there.
suppressPackageStartupMessages(library(rstan))
arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[3]
sizes <- as.integer(arguments[4:7])

if (file.exists(arguments[2])) {
  compiled <- readRDS(arguments[2])
} else {
  # Debian's BH package leaves Boost's headers in the system's folder.
  boost <- if (system.file("include", package = "BH") == "") "/usr/include"
  seconds <- system.time(model <- stan_model(arguments[1], boost_lib = boost))[["elapsed"]]
  compiled <- list(model = model, seconds = seconds)
  saveRDS(compiled, arguments[2])
}
data <- read_rdump(file.path(folder, "data.R"))

set.seed(sizes[4])
near_the_priors <- function() {
  list(waning = rlnorm(1, log(0.05), 0.3), exogenous = runif(1, 0.3, 0.7), level = rlnorm(1, log(0.02), 0.3),
       steps = rnorm(data$coefficients - 1, 0, 0.3))
}
seconds <- sum(system.time(fit <- sampling(
  compiled$model, data, chains = sizes[1], cores = 1, warmup = sizes[2],
  iter = sizes[2] + sizes[3], seed = sizes[4], init = near_the_priors, refresh = 0,
  control = list(metric = "dense_e", adapt_delta = 0.9)
))[c("user.self", "sys.self")])

write.csv(as.matrix(fit), file.path(folder, "draws.csv"), row.names = FALSE)
write.csv(
  data.frame(seconds, compile_seconds = compiled$seconds, divergences = get_num_divergent(fit),
             steps = mean(get_num_leapfrog_per_iteration(fit)), version = stan_version()),
  file.path(folder, "run.csv"), row.names = FALSE
)
