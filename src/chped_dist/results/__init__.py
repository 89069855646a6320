"""The sweep folder: its records, its reader, its writer and the table of runs."""
