"""The default solver: a genetic algorithm around an annealing local search."""
