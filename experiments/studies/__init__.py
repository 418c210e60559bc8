"""Five policy questions, each a study file that `vzvjax project` runs as it stands."""
