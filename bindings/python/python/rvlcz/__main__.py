"""The rvlcz command."""

import signal
import sys

from ._native import run_command


def main() -> int:
    # The command handles only the signals that it finds at their defaults.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["rvlcz", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
