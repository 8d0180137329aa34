"""The `setway` command."""

import os
import signal
import sys

from . import _native


def main() -> None:
    # Python's handler would run only once the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Slurm's tasks run the command again, which they cannot do by this file.
    is_module = sys.argv[0] == __file__
    program = os.path.join(os.path.dirname(sys.executable), "setway") if is_module else sys.argv[0]
    sys.exit(_native.main(program, sys.argv[1:]))


if __name__ == "__main__":
    main()
