"""Long work in chunks: on threads or a cluster, with checkpoints to resume from."""
