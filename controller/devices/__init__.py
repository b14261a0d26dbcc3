"""Drivers: commands become the messages of each make, and its messages become signals."""
