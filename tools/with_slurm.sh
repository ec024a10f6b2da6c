#!/usr/bin/env bash
# Run a command against a real one-node SLURM that listens on loopback only:
#
#     sudo tools/with_slurm.sh stocktake run DIR --profile slurm --slurm-status-command squeue
#
# Needs root and Debian's slurm-wlm, munge and iproute2. Private network, host-name, mount and
# process namespaces keep it apart from the machine's own SLURM, and end its daemons with it.
set -euo pipefail

if [ "${1:-}" != --inside ]; then
    exec unshare --net --uts --mount --pid --fork --kill-child --mount-proc "$0" --inside "$@"
fi
shift

hostname localhost
ip link set lo up
# SLURM resolves no name unless the machine has an address besides 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

# The executor plugin strips SLURM_CONF, so the config has to be at its usual path.
for folder in /etc/slurm /etc/munge /run; do
    mount -t tmpfs -o mode=755 tmpfs "$folder"
done
mkdir -p /run/munge /run/slurm/{controller,node}

cat > /etc/slurm/slurm.conf <<EOF
ClusterName=stocktake
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
StateSaveLocation=/run/slurm/controller
SlurmdSpoolDir=/run/slurm/node
SlurmctldLogFile=/run/slurm/controller.log
SlurmdLogFile=/run/slurm/node.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=16000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
EOF

mungekey --create
munged --force
slurmctld
slurmd

for _ in $(seq 60); do
    if [ "$(sinfo --noheader --format %T 2>/dev/null)" = idle ]; then
        "$@"
        exit
    fi
    sleep 0.5
done
echo "SLURM did not start." >&2
tail /run/slurm/*.log >&2
exit 1
