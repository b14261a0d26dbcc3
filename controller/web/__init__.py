"""The page and the HTTP API. Only `attachment` and `credentials` load without the web stack."""
