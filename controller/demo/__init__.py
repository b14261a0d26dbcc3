"""The real daemon, an embedded broker and a simulated field, through one eventful cycle."""
