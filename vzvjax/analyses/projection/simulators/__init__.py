"""One module for each model that `project` can run. Each defines `prepare(request) -> Simulator`."""
