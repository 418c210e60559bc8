"""`calibrate`: the transmission model fitted to what a country saw as it vaccinated."""
