"""Copying sweep folders to MLflow, and its UI. No other package imports mlflow."""

import os

# MLflow reads these as it is imported. Without the first two it calls outside hosts.
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
os.environ.setdefault("MLFLOW_MODEL_CATALOG_URI", "")
os.environ.setdefault("MLFLOW_DISABLE_AGENT_HINT", "true")
