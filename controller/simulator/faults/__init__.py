"""Seeded bad days for the real sequencer and store, judged by the field's true state."""
