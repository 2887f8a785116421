import sys

from desq._cli import main

sys.exit(main())
