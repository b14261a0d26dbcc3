"""The SQLite file that holds the ledger, plans, overrides and log."""
