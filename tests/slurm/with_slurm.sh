#!/usr/bin/env bash
# Run a command beside a throw-away Slurm:   with_slurm.sh STATE_DIR COMMAND...
# It has one node, or as many as OIKOMETRICS_NODES says, all on this host.
# Needs root and: apt-get install slurm-wlm munge iproute2
# The daemons get their own network (loopback only) and mounts, so the machine is left as it was.
set -euo pipefail
if [ -z "${OIKOMETRICS_IN_NAMESPACE:-}" ]; then
  OIKOMETRICS_IN_NAMESPACE=1 exec unshare --net --mount bash "$0" "$@"
fi
mkdir -p "$1"
state=$(realpath "$1")
shift

ip link set lo up
ip address add 127.0.0.2/8 dev lo  # With 127.0.0.1 alone, getaddrinfo finds no IPv4 address.

nodes=${OIKOMETRICS_NODES:-1}
mkdir -p "$state/saved"
cat > "$state/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
$(for n in $(seq "$nodes"); do
  echo "NodeName=node$n NodeHostname=localhost NodeAddr=127.0.0.1 Port=$((6820 + n))" \
    "CPUs=8 RealMemory=32000"
done)
PartitionName=all Nodes=ALL Default=YES MaxTime=INFINITE State=UP
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory,CR_LLN
SchedulerParameters=sched_interval=1,batch_sched_delay=0
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/saved
SlurmdSpoolDir=$state/spool-%n
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd-%n.pid
JobCompType=jobcomp/filetxt
JobCompLoc=$state/completed_jobs.txt
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
ReturnToService=2
MinJobAge=600
CONF
# Snakemake's plugin does not pass SLURM_CONF on, so the file must be where Slurm looks by default.
mount --bind "$state" /etc/slurm

daemons=()
start() {
  "$@" >> "$state/$1.log" 2>&1 &
  daemons=("$!" "${daemons[@]}")
}
stop() {
  for daemon in "${daemons[@]}"; do
    kill "$daemon" && wait "$daemon" || true
  done
}
await() {
  for _ in {1..100}; do
    if "$@"; then return; fi
    sleep 0.2
  done
  tail "$state"/*.log >&2
  exit 1
}
nodes_are_idle() { [ "$(timeout 2 sinfo --noheader --format %T 2> /dev/null)" = idle ]; }
trap stop EXIT

mungekey --create --force --keyfile "$state/munge.key"
start munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
  --pid-file "$state/munged.pid" --seed-file "$state/munge.seed"
await test -S "$state/munge.socket"
start slurmctld -D -c
for n in $(seq "$nodes"); do
  mkdir -p "$state/spool-node$n"
  start slurmd -D -N "node$n"
done
await nodes_are_idle
"$@"
