"""Sample farms, all synthetic. `cotton-70ha` is the one that `dripturn demo` waters."""
