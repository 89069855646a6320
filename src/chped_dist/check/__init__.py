"""Judging printed dispatches and their claims, the paper's among them."""
