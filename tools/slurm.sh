#!/usr/bin/env bash
# Runs a command beside a Slurm cluster of this one machine, which listens on loopback only, keeps
# its state in .build/slurm, and stops with the command.
# Usage: slurm.sh COMMAND...
set -euo pipefail
PATH=$PATH:/usr/sbin
# batchtools lists the jobs of $USER, and without it takes every job for lost.
USER=$(id -un)
export USER

for program in munged mungekey slurmctld slurmd sbatch; do
  if ! command -v $program > /dev/null; then
    echo "There is no $program. On Debian: apt-get install munge slurmctld slurmd slurm-client" >&2
    exit 1
  fi
done

home=$PWD/.build/slurm
rm -rf "$home"
mkdir -p "$home"/{state,spool}
node=$(hostname -s)
port=${SIMTRUST_SLURM_PORT:-16817}
export SLURM_CONF=$home/slurm.conf
cat > "$SLURM_CONF" << END
ClusterName=simtrust
SlurmctldHost=$node(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
NodeName=$node NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=ALL Default=YES State=UP
END

trap 'scancel --me || true; kill $(jobs -p); wait' EXIT
mungekey --keyfile="$home/munge.key"
munged --foreground --force --key-file="$home/munge.key" --socket="$home/munge.socket" \
  --pid-file="$home/munged.pid" --seed-file="$home/munged.seed" > "$home/munged.log" 2>&1 &
sleep 1
slurmctld -D > "$home/slurmctld.log" 2>&1 &
slurmd -D -N "$node" > "$home/slurmd.log" 2>&1 &
for _ in {1..30}; do
  if [ "$(sinfo --noheader --format=%t 2> /dev/null)" = idle ]; then
    "$@"
    exit
  fi
  sleep 1
done
echo "Slurm did not start: see the logs in $home." >&2
exit 1
