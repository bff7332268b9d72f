"""The `setpart` command."""

import signal
import sys

from ._native import run_command


def main() -> None:
    """Hands the process over to the command, which handles signals by itself."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    run_command(["setpart", *sys.argv[1:]])


if __name__ == "__main__":
    main()
