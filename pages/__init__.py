"""One file per route. `_kit` builds what they share, and `_host` serves them."""
