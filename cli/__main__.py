import sys

from fecund.cli import main

sys.exit(main())
