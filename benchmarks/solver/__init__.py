"""Parts of `benchmarks.solver_targets` and `benchmarks.solver_comparison`."""
