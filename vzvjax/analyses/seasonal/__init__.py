"""`vzvjax seasonal`: the seasonal model, fitted to weekly or monthly reports."""
