"""The daemon and the `dripturn` command. Nothing here is a public Python API."""
