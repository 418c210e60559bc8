"""`vzvjax project`, `optimize` and `sensitivity`: what programmes do, and what they are worth."""
