"""Planning a new campaign."""
