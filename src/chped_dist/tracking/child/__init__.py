"""What runs in the child process, which alone talks to a store. It may import MLflow."""
