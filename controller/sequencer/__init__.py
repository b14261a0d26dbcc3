"""The pure state machine that makes every decision. No socket, thread, clock or database."""
