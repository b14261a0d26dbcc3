"""The simulated field, and the sequencer run against it on a virtual clock."""
