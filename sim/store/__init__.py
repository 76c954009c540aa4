"""The cache of results: this process's memory, over a tier that processes share."""
