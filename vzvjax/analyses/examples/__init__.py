"""`vzvjax demo` and `vzvjax init`, and the simulated data that they use."""
