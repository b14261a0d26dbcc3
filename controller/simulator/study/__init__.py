"""One cycle on a recorded supply, measured in the field and set beside simpler rules."""
