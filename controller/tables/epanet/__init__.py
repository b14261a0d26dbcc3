"""EPANET network models (.inp) as valves and pipes."""
