"""The solvers of the transmission model: `fast`, `ode`, and the endemic state."""
