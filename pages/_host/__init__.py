"""Serving: the command line, the HTTP interface, and its limits."""
