"""Started as a script: an agent whose strategy is in Python, or `feedermarket run` on a scenario that names one."""

import os
import signal
import sys


def _run(arguments: list[str]) -> int:
    from feedermarket import Error, InputError, RunError, _host, commands

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    try:
        result = commands.run_hosted(_host.Host(allow_code=True), arguments)
    except (Error, KeyboardInterrupt) as error:
        print(f"error: {str(error) or 'interrupted'}", file=sys.stderr)
        if isinstance(error, RunError) and error.result is not None:
            print(f"Results are in {error.result.folder}")
        return 2 if isinstance(error, InputError) else 1
    print(f"{result}\nResults are in {result.folder}")
    return 0


def command_line() -> None:
    """The `feedermarket` program of a wheel."""
    from feedermarket._paths import PROGRAM

    os.environ.setdefault("FEEDERMARKET_PYTHON", sys.executable)
    os.execv(PROGRAM, [str(PROGRAM), *sys.argv[1:]])


if __name__ == "__main__":
    sys.path[0] = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    if sys.argv[1] == "run":
        sys.exit(_run(sys.argv[2:]))
    from feedermarket import _core, _host

    os._exit(_core.serve(_host.Host(), sys.argv[2:]))
