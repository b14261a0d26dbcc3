"""Reading the tables and network models that users bring, and writing CSV for them."""
