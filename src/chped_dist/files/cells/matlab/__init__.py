"""MATLAB files read as data, and never run: text → `tokens` → `expressions` → `variables`."""
