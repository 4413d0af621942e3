"""A real one-node SLURM on loopback, for a Debian machine that belongs to no cluster."""

import ipaddress
import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

CONFIG = Path("/etc/slurm/slurm.conf")
MARK = "# Written by survivorpolicy's tests, which remove it afterwards.\n"


class NotOurs(Exception):
    """Starting SLURM here could disturb a real cluster, or be reachable from outside."""


def check_machine_is_free(config=CONFIG):
    if config.is_symlink() or (config.exists() and not config.read_text().startswith(MARK)):
        raise NotOurs(f"{config} exists and is not the tests' own")
    elsewhere = [Path("/etc/slurm-llnl/slurm.conf"), Path("/run/slurm/conf/slurm.conf")]
    if os.environ.keys() & {"SLURM_CONF", "SLURM_JOB_ID"} or any(p.exists() for p in elsewhere):
        raise NotOurs("this machine has a SLURM configuration elsewhere")
    if any(p.info["name"] in ("slurmd", "slurmctld") for p in psutil.process_iter(["name"])):
        raise NotOurs("a SLURM daemon is running")


@contextmanager
def local_slurm(state):
    check_machine_is_free()
    host = socket.gethostname()
    # The daemons listen on the host name's address, and check nobody's identity.
    if not ipaddress.ip_address(socket.gethostbyname(host)).is_loopback:
        raise NotOurs(f"the host name {host} does not resolve to loopback")
    if not all(map(shutil.which, ("slurmctld", "slurmd", "sbatch"))):
        _install()
    with ExitStack() as cleanup:
        # SLURM_CONF does not reach the jobs, so the file must be at its usual path.
        CONFIG.parent.mkdir(exist_ok=True)
        CONFIG.write_text(MARK + _configuration(host.partition(".")[0], state))
        cleanup.callback(CONFIG.unlink)
        for daemon in ("slurmctld", "slurmd"):
            log = cleanup.enter_context((state / f"{daemon}.log").open("w"))
            process = cleanup.enter_context(
                subprocess.Popen([daemon, "-D"], stdout=log, stderr=log)
            )
            cleanup.callback(process.terminate)
        _wait_until_idle(state)
        cleanup.callback(subprocess.run, ["scancel", "--partition", "test"], check=False)
        yield


def _install():
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    packages = ["--no-install-recommends", "slurmctld", "slurmd", "slurm-client"]
    for arguments in (["update"], ["install", "--yes", *packages]):
        subprocess.run(["apt-get", "-qq", *arguments], env=environment, check=True)


def _configuration(host, state):
    return f"""ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation={state}/state
SlurmdSpoolDir={state}/spool
SlurmctldPidFile={state}/slurmctld.pid
SlurmdPidFile={state}/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc={state}/jobs.txt
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=test Nodes={host} Default=YES MaxTime=INFINITE State=UP
"""


def _wait_until_idle(state):
    for _ in range(60):
        time.sleep(0.5)
        nodes = subprocess.run(["sinfo", "-h", "-o", "%T"], capture_output=True, text=True)
        if nodes.stdout.strip() == "idle":
            return
    raise RuntimeError("".join(log.read_text() for log in state.glob("*.log")))
