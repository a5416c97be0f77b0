import sys

from mebook.press.cli import main

sys.exit(main())
