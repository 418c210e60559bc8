"""The parts of `vzvjax sample`: priors, the posterior density, and summaries of the draws."""
