"""The Dash app, and its `server` for gunicorn. `python app.py` serves it."""

import sys

from fadeout.cli import main
from fadeout.web import application

app = application()
server = app.server

if __name__ == "__main__":
    sys.exit(main(["serve", *sys.argv[1:]]))
