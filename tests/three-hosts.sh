#!/usr/bin/env bash
# three-hosts.sh RANKS COMMAND...   runs COMMAND under MPICH on three hosts made of Linux namespaces.
# Each has its own network, name, shared memory, home and temporary folder, and no route outside.
# It needs root, iproute2 and util-linux.
set -euo pipefail

if [ "$1" = -x ]; then  # mpiexec takes this script for ssh: -x HOST COMMAND
  host=$2
  shift 2
  exec ip netns exec "$host" unshare --uts --ipc --mount bash -ec "
    hostname $host
    mount --bind '$HOSTS_STATE/names' /etc/hosts
    mount -t tmpfs tmpfs /dev/shm
    mount -t tmpfs tmpfs '$HOSTS_STATE/own'
    $*"
fi

ranks=$1
shift
HOSTS_STATE=$(mktemp -d)
export HOSTS_STATE
switch=chlordeck$$-switch
hosts=("chlordeck$$-1" "chlordeck$$-2" "chlordeck$$-3")

remove() {
  for space in "${hosts[@]}" "$switch"; do
    ip netns pids "$space" | xargs -r kill -9 || true
    ip netns delete "$space" || true
  done 2>/dev/null
  rm -rf "$HOSTS_STATE"
}
trap remove EXIT

mkdir "$HOSTS_STATE/own"
echo "127.0.0.1 localhost" >"$HOSTS_STATE/names"
ip netns add "$switch"
ip -n "$switch" link add bridge up type bridge
for host in "${hosts[@]}"; do
  address=192.0.2.${host##*-}
  echo "$address $host" >>"$HOSTS_STATE/names"
  ip netns add "$host"
  ip -n "$switch" link add "port${host##*-}" up master bridge type veth peer name eth0 netns "$host"
  ip -n "$host" address add "$address/24" dev eth0
  ip -n "$host" link set eth0 up
  ip -n "$host" link set lo up
done

unset CHLORDECK_CACHE XDG_CACHE_HOME
export HOME=$HOSTS_STATE/own TMPDIR=$HOSTS_STATE/own MPIR_CVAR_CH4_NETMOD=ofi FI_PROVIDER=tcp
script=$(realpath "$0")
list=$(IFS=,; echo "${hosts[*]}")
"$script" -x "${hosts[0]}" "${MPIRUN:-mpirun}" -launcher ssh -launcher-exec "$script" -iface eth0 \
  -hosts "$list" -n "$ranks" "${@@Q}"
