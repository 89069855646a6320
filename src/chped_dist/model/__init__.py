"""The system, its regions, cost, repair, violations and files."""
