"""The system, its cost and its limits; in kernels/, the compiled repair and cost."""
