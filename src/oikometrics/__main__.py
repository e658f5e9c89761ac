import sys

from oikometrics.cli import main

sys.exit(main())
