"""The report's tables, as CSV, LaTeX and text for the page."""
