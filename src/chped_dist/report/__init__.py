"""The report: its wording, tables, figures and page."""
