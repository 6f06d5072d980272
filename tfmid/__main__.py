"""`python -m tfmid`."""

import sys

from tfmid.cli import main

if not sys.flags.safe_path:
    # The current folder may hold a user's own `app.py`, `solver.py` or `worker.py`.
    del sys.path[0]
main()
