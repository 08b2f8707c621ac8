"""What users call a place: the one package that turns a name into a location or a group."""
