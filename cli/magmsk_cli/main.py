"""The `magmsk` command. It readies the process before any library is loaded.

Status: 0 done, 1 a comparison failed, 2 bad input, 3 a tool or a radio failed.
"""

import os
import resource
import sys

#: With less, the libraries abort or hang where Python cannot catch it.
LEAST_ADDRESS_SPACE = 1 << 30


def _hold_standard_streams() -> None:
    """Otherwise the next file that is opened takes a closed one's number, and gets its text."""
    for number, flags in enumerate((os.O_WRONLY, os.O_RDONLY, os.O_WRONLY)):
        try:
            os.fstat(number)
        except OSError:
            os.set_inheritable(os.open(os.devnull, flags), True)


def _fit_address_space() -> None:
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit == resource.RLIM_INFINITY:
        return
    if limit < LEAST_ADDRESS_SPACE:
        needed = f"at least {LEAST_ADDRESS_SPACE >> 20} MiB"
        cause = f"the address space is limited to {limit >> 20} MiB (ulimit -v); it needs {needed}"
        os.write(2, f"magmsk: {cause}\n".encode())
        sys.exit(3)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each would reserve buffers of its own


def run() -> None:
    _hold_standard_streams()
    _fit_address_space()
    from magmsk.program import as_program

    with as_program("magmsk"):
        from magmsk_cli.app import app

        app(prog_name="magmsk")
