"""`vzvjax foi` and `vzvjax contacts`: the force of infection, from serology and contacts."""
