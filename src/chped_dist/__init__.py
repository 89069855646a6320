"""Combined heat and power economic dispatch on which a claim can be trusted."""
