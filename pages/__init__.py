"""One file per route. `_kit` builds what they share."""
