"""Install conda-forge packages without conda: `python conda_install.py PREFIX SPEC...`."""

import asyncio
import os
import sys

import rattler


async def install(prefix: str, *specs: str) -> None:
    virtual = rattler.VirtualPackage.detect()
    records = await rattler.solve(["conda-forge"], list(specs), virtual_packages=virtual)
    await rattler.install(records, target_prefix=prefix, show_progress=False)


if __name__ == "__main__":
    asyncio.run(install(*sys.argv[1:]))
    os._exit(0)  # without waiting on the installer's threads
