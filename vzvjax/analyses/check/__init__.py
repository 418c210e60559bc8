"""`vzvjax check`: how a table or a study is understood. Nothing here imports JAX."""
