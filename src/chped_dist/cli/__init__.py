"""The chped command: it parses, calls and prints."""
