"""Proofs in processes of their own. They use no Ray."""
