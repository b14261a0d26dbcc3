"""The farm file: finding it, reading it and checking it."""
