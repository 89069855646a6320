"""Other libraries' algorithms, on our repair and our count of evaluations."""
