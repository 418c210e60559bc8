"""`vzvjax agents`: the agent-based model, calibrated to the years before vaccination."""
