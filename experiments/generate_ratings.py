"""The name that `fairmatch generate-ratings` has in a checkout."""

import sys

from fairmatch.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["generate-ratings", *sys.argv[1:]]))
