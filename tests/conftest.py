import chped_dist.tracking  # noqa: F401  (switches telemetry off before a test imports MLflow)
