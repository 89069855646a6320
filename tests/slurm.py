"""A real SLURM of two nodes, 127.0.0.2 and 127.0.0.3, in a network that has only loopback.

The first has a name, which it alone maps to 127.0.1.1, as Debian does.
"""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from drivers import Process
from services import HUNG, wait_for

CONFIG = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={home}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
ReturnToService=2
OverTimeLimit=UNLIMITED
MessageTimeout=100
SlurmdTimeout=0
SchedulerParameters=sched_interval=1,batch_sched_delay=0
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool-%n
SlurmctldPidFile={home}/controller.pid
SlurmdPidFile={home}/%n.pid
NodeName=one NodeHostname=localhost NodeAddr=first Port=17001 CPUs=1 RealMemory=8000
NodeName=two NodeHostname=localhost NodeAddr=127.0.0.3 Port=17002 CPUs=1 RealMemory=8000
PartitionName=all Nodes=one,two Default=YES State=UP
"""


class Slurm:
    def __init__(self, home):
        self.home, self._stack, self.nodes = home, ExitStack(), {}
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
        # Without what would keep Ray quiet for us: the launcher must see to that itself.
        self._env = {
            key: x for key, x in os.environ.items() if not key.startswith(("RAY_", "MLFLOW_"))
        }
        self._env |= {"PATH": path, "SLURM_CONF": str(home / "slurm.conf")}

    def __enter__(self):
        home = self.home
        (home / "slurm.conf").write_text(CONFIG.format(home=home))
        for name, address in [("hosts", "127.0.0.2"), ("own-hosts", "127.0.1.1")]:
            (home / name).write_text(
                f"127.0.0.1 localhost {os.uname().nodename}\n{address} first\n"
            )
        (home / "munge.key").write_bytes(os.urandom(128))
        with self._stack as stack:
            command = ["unshare", "--net", "sh", "-c", "echo made && exec sleep inf"]
            self._network = stack.enter_context(Process(command, home))
            wait_for(lambda: "made" in self._network.stdout)
            # While loopback is down it has no route either, which shows that the count works.
            self.run("bash", "-c", ": >/dev/udp/127.0.0.1/9", check=False)
            assert self.packets_with_no_route() == 1
            self.run("sh", "-c", "ip link set lo up && ip addr add 127.0.0.2/8 dev lo")
            self.run("sh", "-c", "ip route add local 127.0.0.3 dev lo src 127.0.0.2")
            files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "pid", "seed")]
            self._start("munged", "-F", "-f", f"--socket={home}/munge.socket", *files)
            wait_for((home / "munge.socket").exists)
            self._start("slurmctld", "-D")
            for name in ("one", "two"):
                self.start_node(name)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def start_node(self, name):
        hosts = "own-hosts" if name == "one" else "hosts"
        self.nodes[name] = self._start("slurmd", "-D", "-N", name, hosts=hosts)
        wait_for(lambda: self.run("sinfo", "-h", "-n", name, "-o", "%t", check=False) == "idle")

    def run(self, *command, cwd=None, check=True):
        options = {"capture_output": True, "text": True, "timeout": HUNG, "check": check}
        return subprocess.run(
            self._inside(command), env=self._env, cwd=cwd, **options
        ).stdout.strip()

    def state(self, job):
        return self.run("squeue", "-h", "-t", "all", "-j", job, "-o", "%T")

    def wait_for_all_jobs(self):
        wait_for(lambda: not self.run("squeue", "-h"))

    def packets_with_no_route(self):
        """The kernel counts each attempt to reach an address other than loopback."""
        net = Path(f"/proc/{self._network.process.pid}/net")
        names, values = (line.split() for line in (net / "snmp").read_text().splitlines()[:2])
        return int(values[names.index("OutNoRoutes")])

    def _start(self, *command, hosts="hosts"):
        unset = dict.fromkeys(os.environ.keys() - self._env.keys())
        return self._stack.enter_context(
            Process(self._inside(command, hosts), self.home, self._env | unset)
        )

    def _inside(self, command, hosts="hosts"):
        network = ["nsenter", f"--net=/proc/{self._network.process.pid}/ns/net"]
        names = ["unshare", "--mount", "sh", "-c", 'mount --bind "$0" /etc/hosts && exec "$@"']
        return [*network, *names, *map(str, [self.home / hosts, *command])]
