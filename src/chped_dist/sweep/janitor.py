"""Clears a private Ray away when the driver is done with it, or is killed.

Left alone, Ray's agents outlive a killed driver by a minute, and its files stay for good.
The driver sends process ids, one a line; the end of the input is the signal.
"""

import shutil
import sys
from contextlib import suppress

import psutil


def clear_away(folder: str) -> None:
    processes = []  # unlike a bare id, a Process is never mistaken for a later one
    for line in sys.stdin:
        with suppress(psutil.Error):
            processes.append(psutil.Process(int(line)))
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    clear_away(sys.argv[1])
