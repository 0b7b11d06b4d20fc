"""`python -m langevin` is the langevin command."""

import os
import sys

from ._command import COMMAND

os.execv(COMMAND, ["langevin", *sys.argv[1:]])
