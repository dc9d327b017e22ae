"""`python -m globalcomb`, the same as the `globalcomb` command."""

import sys

from globalcomb.cli import main

if __name__ == "__main__":
    sys.exit(main())
