"""Clears a private Ray away when its input ends: the driver is done with it, or was killed.

Left alone, Ray's agents outlive a killed driver by a minute, and its files stay for good.
The driver starts this process as the leader of a new group, and starts Ray in that group.
"""

import os
import shutil
import signal
import sys

if __name__ == "__main__":
    sys.stdin.read()
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    if sys.platform != "win32":  # there Ray's processes end with the driver by themselves
        os.killpg(os.getpid(), signal.SIGKILL)
