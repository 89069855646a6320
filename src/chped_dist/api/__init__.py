"""The jobs that the command line and the public Python names share."""
