"""Doing a grid's runs: the driver, the actors and the cluster. No other package imports Ray."""
