"""How likely a beat and each count are, from moment to moment."""
