"""`vzvjax fit`, `compare` and `sample`: waning, boosting and reactivation, from cases of zoster."""
