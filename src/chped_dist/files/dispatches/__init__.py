"""Tables of dispatches, schedules and runs."""
