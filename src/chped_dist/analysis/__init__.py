"""Statistics on results: numbers in, numbers out."""
