"""The release, and a fingerprint of the code that cached results came from."""

import hashlib
from functools import cache
from pathlib import Path

VERSION = "1.0.0"
FORMAT = 1  # of links and scenario files


@cache
def fingerprint() -> str:
    root = Path(__file__).parent.parent
    digest = hashlib.sha256(VERSION.encode())
    for path in sorted(root.glob("**/[!.]*.py")):  # editors keep locks in hidden files
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]
