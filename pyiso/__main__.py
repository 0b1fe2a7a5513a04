import os
import sys

if __name__ == "__main__":
    # `python -m` puts the working folder first, where a user's script could pass for a library.
    if os.path.isdir(sys.path[0]) and os.path.samefile(sys.path[0], os.curdir):
        del sys.path[0]

    from pyiso.cli import main

    sys.exit(main())
