import sys

from pyiso.cli import main

if __name__ == "__main__":
    sys.exit(main())
