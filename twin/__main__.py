"""Run the command line as `python -m twin`."""

import sys

from twin.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
