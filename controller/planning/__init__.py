"""Plans for people: the table, the map, the turn sheet, and whether a cycle fits."""
