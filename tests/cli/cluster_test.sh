#!/usr/bin/env bash
# Usage: cluster_test.sh SOURCE_DIR BUILD_DIR [CASE...]
# Runs over three hosts made of namespaces, under Slurm and under MPI. The test is the first process of its own process,
# network and mount namespaces, so however it ends, the kernel removes its daemons, its bridge and its files, and its
# network has no way out.
set -euo pipefail

source_dir=$(realpath "$1")
build_dir=$(realpath "$2")
shift 2
cases=("$@")
if ((${#cases[@]} == 0)); then
  # Slurm can take a minute to free the nodes of a cancelled job, so none of its cases follows one directly.
  cases=(slurm:{cpus_for_agents,within_a_step,mpi_within_a_step,queued} mpi:another_makers_mpirun)
  cases+=(slurm:{large_attack,crash_and_restart,one_clearing,low_limit,killed_starter,cut_off,python_strategy,batch_job})
  cases+=(mpi:{large_attack,crash_and_restart,external_agent,killed_coordinator,cancelled,cut_off} slurm:cancelled)
fi
isolated=(unshare --net --uts --pid --mount-proc --fork --kill-child)

skip() {
  printf 'Skipped: %s.\ncluster: 0 passed, 0 failed, %d skipped\n' "$1" "${#cases[@]}"
  exit 77
}

if (($$ != 1)); then
  ((EUID == 0)) || skip "the cluster tests need root"
  for tool in ip nsenter pgrep munged slurmctld slurmd srun mpirun; do
    command -v "$tool" >/dev/null || skip "$tool is not installed"
  done
  /usr/bin/python3 -c 'import zmq, msgpack' || skip "python3-zmq or python3-msgpack is not installed"
  "${isolated[@]}" ip link add probe type bridge || skip "namespaces cannot be made here"
  exec "${isolated[@]}" setsid bash "$0" "$source_dir" "$build_dir" "${cases[@]}"
fi

hosts=(node1 node2 node3)
small=$source_dir/scenarios/small.yaml
export PATH=/run/bin:$PATH TMPDIR=/run/tmp SLURM_CONF=/run/slurm/slurm.conf
unset "${!SLURM_JOB@}"

fail() {
  echo "$*" >&2
  return 1
}

# within SECONDS COMMAND...
within() {
  local deadline=$((SECONDS + $1))
  shift
  until "$@"; do
    ((SECONDS < deadline)) || fail "not in time: $*" || return
    sleep 0.1
  done
}

make_hosts() {
  local k host
  mount -t tmpfs -o mode=755 none /run
  mkdir -p /run/{bin,head,slurm/node{1,2,3},tmp,uts}
  cp "$build_dir"/feedermarket{,-agent} /run/bin
  [[ ! -d $build_dir/python/feedermarket ]] || { mkdir /run/bin/python && cp -rL "$build_dir/python/feedermarket" /run/bin/python; }
  hostname head
  printf '127.0.0.1 localhost\n10.77.0.1 head\n' >/run/hosts
  mount --bind /run/hosts /etc/hosts
  ip link set lo up
  ip link add bridge0 type bridge
  ip address add 10.77.0.1/24 dev bridge0
  ip link set bridge0 up
  for k in 1 2 3; do
    host=node$k
    echo "10.77.0.1$k $host" >>/run/hosts
    ip netns add "$host"
    ip link add "$host" type veth peer name eth0 netns "$host"
    ip link set "$host" master bridge0 up
    ip -n "$host" address add "10.77.0.1$k/24" dev eth0
    ip -n "$host" link set eth0 up
    ip -n "$host" link set lo up
    touch "/run/uts/$host"
    unshare --uts="/run/uts/$host" hostname "$host"
  done
  # MPI's remote shell. It passes on no environment, and hides the coordinator's files.
  cat >/run/bin/on <<'END'
#!/bin/sh
host=$1
shift
cd /
exec env -i PATH="$PATH" HOME=/ TMPDIR="$TMPDIR" SLURM_CONF="$SLURM_CONF" ip netns exec "$host" \
  nsenter --uts="/run/uts/$host" sh -c "mount -t tmpfs none /run/head && $*"
END
  chmod +x /run/bin/on
}

nodes_are_idle() { [[ $(sinfo --noheader --states=idle --responding --format=%D 2>/dev/null) == 3 ]]; }

start_slurm() {
  local host
  (umask 077 && head -c 128 /dev/urandom >/run/slurm/munge.key)
  munged --foreground --force --key-file=/run/slurm/munge.key --socket=/run/slurm/munge.socket \
    --pid-file=/run/slurm/munge.pid --seed-file=/run/slurm/munge.seed &>/run/slurm/munged.log &
  cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=head
SlurmUser=root
AuthInfo=socket=/run/slurm/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
KillWait=2
MailProg=/bin/true
ReturnToService=2
StateSaveLocation=/run/slurm/state
SlurmctldPidFile=/run/slurm/slurmctld.pid
SlurmdSpoolDir=/run/slurm/%n
SlurmdPidFile=/run/slurm/%n.pid
NodeName=node[1-3] NodeAddr=10.77.0.[11-13] CPUs=4
PartitionName=all Nodes=ALL Default=YES State=UP
END
  # No control group is used, but slurmd must load a plugin for them, and this one asks nothing of the system.
  echo CgroupPlugin=cgroup/v1 >/run/slurm/cgroup.conf
  within 20 test -S /run/slurm/munge.socket
  slurmctld -D &>/run/slurm/slurmctld.log &
  for host in "${hosts[@]}"; do on "$host" exec slurmd -D -N "$host" &>"/run/slurm/$host.log" & done
}

# start SCENARIO [OPTION...]: a run over the three hosts, in the background.
start() {
  local word options=(--hosts 3)
  if [[ $launcher == mpi ]]; then
    options=()
    for word in --allow-run-as-root --host node1,node2,node3 --mca plm_rsh_agent /run/bin/on --mca routed direct; do
      options+=("--launcher-arg=$word")
    done
  fi
  feedermarket run "$@" --launcher "$launcher" "${options[@]}" --join-wait 60 --out out --quiet >stdout 2>stderr &
  coordinator=$!
}

under_way() { [[ -f $1/pcc.csv ]] && (($(wc -l <"$1/pcc.csv") > 2)); }

# start_long DURATION
start_long() {
  start "$small" --set "duration=$1" --set impact.twin=false
  within 60 under_way out
}

has_ended() { ! kill -0 "$coordinator" 2>/dev/null; }

# ends_as EXIT_STATUS STATUS
ends_as() {
  local status=0
  within 200 has_ended
  wait "$coordinator" || status=$?
  ((status == $1)) || fail "exit status $status"
  grep -q "\"status\": \"$2\"" out/summary.json || fail "not $2"
}

# The processes of the product and of the launchers' jobs that are not yet dead.
processes() {
  local name
  for name in feedermarket srun mpirun orted slurmstepd; do pgrep --runstates D,R,S,T "$@" "^$name" || true; done
}
none_left() { [[ -z $(processes) ]]; }
no_product_on() { ! pgrep --runstates D,R,S,T ^feedermarket | grep -qFxf <(ip netns pids "$1"); }
starter_on() { pgrep -f '^/run/bin/feedermarket starter' | grep -Fxf <(ip netns pids "$1"); }

same_as_local() {
  local table
  feedermarket run "$@" --mode in-process --out local --quiet --no-report >/dev/null
  for table in local/*.csv; do cmp "$table" "out/${table#local/}"; done
}

files_are_whole() {
  /usr/bin/python3 - "$1" <<'END'
import csv, json, pathlib, sys
folder = pathlib.Path(sys.argv[1])
assert json.loads((folder / "summary.json").read_text())["status"] == "failed"
assert json.loads((folder / "timing.json").read_text())["hosts"] == ["node1", "node2", "node3"]
for table in folder.glob("*.csv"):
    text = table.read_text()
    assert text.endswith("\n") and len({len(row) for row in csv.reader(text.splitlines())}) == 1, table
END
}

large_attack() {
  start "$source_dir/scenarios/ieee123-large-attack.yaml"
  ends_as 0 ok
  same_as_local "$source_dir/scenarios/ieee123-large-attack.yaml"
  tr -d ' \n' <out/timing.json | grep -qF '"hosts":["node1","node2","node3"]'
  grep -E '"(processes|startup_s|wall_s|memory_mib)":' out/timing.json | tr -d '\n' >figures
}

crash_and_restart() {
  local attacks='attacks=[{kind: crash, targets: [smo-4, smo-8, sma-6-1, pmo], at: 3min, until: 9min}]'
  start "$small" --set "$attacks" --agents-per-process 3
  ends_as 0 degraded
  same_as_local "$small" --set "$attacks"
  grep -q restarted out/events.csv
}

python_strategy() {
  local folder=/run/strategy # unlike the case's own folder, one that every host sees
  mkdir "$folder"
  printf '%s\n' 'import feedermarket as fm, socket, pathlib' 'class Same(fm.Bidder):' '    def __init__(self):' \
    "        pathlib.Path('$folder', 'on-' + socket.gethostname()).touch()" >"$folder/mine.py"
  local strategies="strategies={folder: $folder, bidders: [{targets: [5, 7, 9], class: 'mine:Same'}]}"
  FEEDERMARKET_PYTHON=/usr/bin/python3 start "$small" --set "$strategies" --allow-code
  ends_as 0 ok
  same_as_local "$small"
  [[ -f $folder/on-node2 && -f $folder/on-node3 ]]
}

one_clearing() {
  local case=$source_dir/scenarios/clearing/case.yaml
  feedermarket clear "$case" --json --solver central | grep -v solve_seconds >local
  feedermarket clear "$case" --json --solver central --mode processes --launcher slurm --hosts 3 >stdout 2>stderr
  grep -v solve_seconds stdout | cmp - local
}

cut_off() {
  start_long 2h
  ip link set node2 nomaster
  within 10 grep -q 'host node2 has been silent' stderr
  within 5 no_product_on node2
  within 200 has_ended
  if [[ $launcher == mpi ]] && grep -q '^error: .*host node2' stderr; then
    ends_as 1 failed # mpirun does not always outlive the loss of a host
    files_are_whole out
  else
    ends_as 0 degraded
  fi
  grep -q 'agent-lost.* on node2' out/events.csv
  if grep 'agent-lost.* on node[13]' out/events.csv; then fail "agents of other hosts were lost"; fi
  ip link set node2 master bridge0
}

# While the run lasts, this also looks for its secrets and lets strangers knock.
cancelled() {
  local starter
  start_long 30d
  starter=$(starter_on node2)
  tr '\0' '\n' <"/proc/$starter/environ" |
    sed -nE 's/^FEEDERMARKET_RUN=//p; s/^FEEDERMARKET_KEYS=(.{40})(.{40})$/\1\n\2/p' >secrets
  (($(wc -l <secrets) == 3))
  cat /proc/[0-9]*/cmdline >commands 2>/dev/null || true
  grep -qa -- --coordinator commands
  for host in "${hosts[@]}"; do
    ip netns exec "$host" ss -Hltnp | awk '/feedermarket/ { print $4 }'
  done >ports
  ss -Hltnp | awk '/feedermarket/ { print $4 }' >>ports
  (($(cut -d: -f1 ports | sort -u | grep -c '^10\.77\.0\.') == 4))
  /usr/bin/python3 "$source_dir/tests/cli/cluster_strangers.py" secrets ports
  if [[ $launcher == slurm ]]; then scancel --user=root; else kill "$(pgrep -x mpirun)"; fi
  within 10 has_ended
  ends_as 1 failed
  grep -q '^error: .*node[123]' stderr
  files_are_whole out
  if grep -rlFf secrets commands out stdout stderr; then fail "a secret shows"; fi
}

batch_job() {
  local job folder
  mkdir /run/batch
  job=$(sbatch --parsable --chdir=/run/batch "$source_dir/examples/cluster.sbatch" "$small" --set duration=30d \
    --set impact.twin=false)
  folder=/run/batch/results/job-$job
  within 60 under_way "$folder"
  scancel "$job"
  within 20 none_left
  files_are_whole "$folder"
}

killed_starter() {
  start_long 2h
  kill -STOP "$(pgrep -f -- '--name sma-4-2 ')"
  within 10 grep -q 'agent-lost,sma-4-2,.*stopped.* on node' out/events.csv
  kill -KILL "$(starter_on node3)"
  within 5 no_product_on node3
  ends_as 0 degraded
  grep -q 'agent-lost.*silent on node3' out/events.csv
}

low_limit() {
  printf '#!/bin/bash\nulimit -n 50\nexec "$@"\n' >/run/bin/limited
  chmod +x /run/bin/limited
  feedermarket run "$small" --launcher slurm --hosts 3 --launcher-arg=/run/bin/limited --out out >stdout 2>stderr &
  coordinator=$!
  ends_as 1 failed
  grep -q '^error: host node[123]: .*ulimit -n' stderr
}

# cpus_given [OPTION...]: on each host, to a run outside an allocation.
cpus_given() {
  rm -rf out /run/cpus
  feedermarket run "$small" --set duration=2min --launcher slurm --hosts 3 "$@" --launcher-arg=/run/bin/counted \
    --join-wait 60 --out out >stdout 2>stderr
  sort /run/cpus | xargs
}

cpus_for_agents() {
  # shellcheck disable=SC2016  # expanded on the host
  printf '#!/bin/bash\necho "$SLURM_CPUS_ON_NODE" >>/run/cpus\nexec "$@"\n' >/run/bin/counted
  chmod +x /run/bin/counted
  [[ $(cpus_given) == "4 4 4" ]]
  [[ $(cpus_given --agents-per-process 8) == "2 2 2" ]]
  [[ $(cpus_given --agents-per-process 100) == "1 1 1" ]]
  [[ $(cpus_given --launcher-arg=-c3) == "3 3 3" ]]
  [[ $(cpus_given --launcher-arg=--partition=all) == "4 4 4" ]]
}

# in_a_step OPTION...: a run from a step that holds all the CPUs of one of the job's hosts, as `srun --pty bash` does.
in_a_step() {
  local folder
  folder=$(mktemp -d)
  salloc --nodes=3 --exclusive srun --nodes=1 --ntasks=1 --cpus-per-task=4 --chdir="$folder" \
    feedermarket run "$small" "$@" --join-wait 30 --out out >stdout 2>stderr
  cp -r "$folder/out" out
  tr -d ' \n' <out/timing.json | grep -qF '"hosts":["node1","node2","node3"]'
  same_as_local "$small"
}

within_a_step() { in_a_step --launcher slurm; }

mpi_within_a_step() { in_a_step --launcher mpi --launcher-arg=--allow-run-as-root; }

queued() {
  feedermarket run "$small" --launcher slurm --launcher-arg=--begin=now+1hour --join-wait 13 --out out >stdout 2>stderr &
  coordinator=$!
  ends_as 1 failed
  grep -q '^error: srun has not started the job .* queue' stderr
  if grep -q -- --listen stderr; then fail "--listen is blamed"; fi
}

another_makers_mpirun() {
  mkdir /run/other
  printf '#!/bin/sh\necho "HYDRA build details:"\n' >/run/other/mpirun
  chmod +x /run/other/mpirun
  PATH=/run/other:$PATH start "$small"
  ends_as 1 failed
  grep -q "^error: .* is not Open MPI's: .*HYDRA" stderr
}

killed_coordinator() {
  start_long 30d
  kill -KILL "$coordinator"
  within 10 none_left
}

external_agent() {
  start "$small" --external smo-4 --external sma-4-2 --join-file /run/join
  within 60 test -f /run/join
  on node1 feedermarket-agent --join /run/join --name smo-4 &
  on node2 "/usr/bin/python3 - /run/join sma-4-2" <"$source_dir/examples/own_sma.py"
  wait $!
  ends_as 0 ok
}

make_hosts
start_slurm
passed=0 failed=0
for case in "${cases[@]}"; do
  launcher=${case%:*}
  began=$SECONDS
  mkdir "/run/head/$case"
  cd "/run/head/$case"
  set +e
  (
    set -eE
    trap 'echo "line $LINENO: $BASH_COMMAND" >&2' ERR
    [[ $launcher != slurm ]] || within 150 nodes_are_idle
    "${case#*:}"
    within 90 none_left
  )
  status=$?
  set -e
  if ((status == 0)); then
    echo "ok $case, $((SECONDS - began)) s $(cat figures 2>/dev/null)"
    passed=$((passed + 1))
    continue
  fi
  echo "FAILED $case"
  failed=$((failed + 1))
  tail -n 8 stdout stderr /run/slurm/{slurmctld,node2}.log || true
  processes --list-full
  # In this process namespace, all of them are the test's own.
  processes | xargs --no-run-if-empty kill -KILL || true
  ip link set node2 master bridge0
done
echo "cluster: $passed passed, $failed failed"
((failed == 0))
