"""Hand-tuned kernels that a benchmark shows to be worth keeping over a library's call."""
