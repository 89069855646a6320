"""Lower bounds, and checks of other people's dispatches."""
