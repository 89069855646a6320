"""Cases: from tables and documents to a system, and back."""
