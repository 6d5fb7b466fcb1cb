import sys

from presto._front.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
