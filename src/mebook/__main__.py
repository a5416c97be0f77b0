import sys

from mebook.cli import main

sys.exit(main())
