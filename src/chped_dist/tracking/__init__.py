"""Copying sweep folders to MLflow, and its UI. No other package imports MLflow."""
