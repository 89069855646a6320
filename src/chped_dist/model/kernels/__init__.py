"""Repair and cost, compiled to work on many dispatches at once."""
