#!/usr/bin/env bash
# Tries slurm-array.sh on a one-machine Slurm cluster that listens on loopback only, and merges the
# shards. It needs root and Debian's `slurm-wlm`, and leaves nothing running.
#
#   docs/clusters/try-slurm.sh <test binary> [test binary's arguments]
set -euo pipefail

declare -r here="$(cd "$(dirname "$0")" && pwd)"
declare -r binary="$(realpath "${1:?the first argument is the test binary}")"
declare -r state="$(mktemp -d)"
declare -ri shards=4
declare -a daemons=()

stop() {
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$state"
}
trap stop EXIT

chmod 755 "$state"
mkdir "$state/controller" "$state/node"
export SLURM_CONF="$state/slurm.conf"
cat >"$SLURM_CONF" <<CONF
ClusterName=dscheck
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) State=UNKNOWN
PartitionName=all Nodes=localhost Default=YES State=UP
CONF

(umask 077 && head -c 1024 /dev/urandom >"$state/munge.key")
munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munged.pid" --seed-file="$state/munged.seed" 2>"$state/munged.log" &
daemons+=($!)
until [[ -S "$state/munge.socket" ]]; do kill -0 "${daemons[0]}" && sleep 0.1; done
slurmctld -D >"$state/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N localhost >"$state/slurmd.log" 2>&1 &
daemons+=($!)

declare -i waited=0
until [[ "$(sinfo --noheader --format=%T 2>/dev/null)" == idle ]]; do
    if ((++waited > 30)); then
        echo "error: the Slurm node did not come up" >&2
        tail -n 20 "$state"/*.log >&2
        exit 1
    fi
    sleep 1
done

# A shard that finds a bug fails its task. The merge gives the verdict.
sbatch --wait --array="1-$shards" --output="$state/shard-%a.out" \
    "$here/slurm-array.sh" "$binary" "$state/reports" "${@:2}" || true
${CARGO_DSCHECK:-cargo dscheck} merge "$state/reports"
