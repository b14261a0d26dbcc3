"""The daemon: the sequencer joined to a broker, a clock, a store and a solver process."""
