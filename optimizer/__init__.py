"""Valves in, rotation groups out."""
