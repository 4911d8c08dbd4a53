import sys

from boardtest.run import main

sys.exit(main())
