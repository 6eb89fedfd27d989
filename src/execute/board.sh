#!/bin/sh
# The board's side of the ssh runner: STEP TAG [FOLDER [WRAPPER...]].
#
# It needs a POSIX shell with cat, chmod, mkdir, rm, uname and wc. Its lines are joined into one
# before it is sent, so each ends in its own separator and comments stand on lines of their own.
step=$1; tag=$2; folder=$3;
say() { printf "\n%s %s %s\n" "$tag" "$1" "$2"; };

if [ "$step" = hold ]; then
    # Lives as long as the connection. The first place that lets a program run gets the folder.
    for parent in "${TMPDIR:-/tmp}" /var/tmp "$HOME"; do
        folder=$parent/abiprobe-$tag;
        mkdir -m 700 "$folder" || continue;
        if echo : >"$folder/try" && chmod 700 "$folder/try" && [ -x "$folder/try" ]; then break; fi;
        rm -rf "$folder";
    done;
    [ -d "$folder" ] || exit 1;
    trap "cd /; rm -rf \"\$folder\" || rm -rf \"\$folder\"" EXIT;
    trap "exit 1" HUP INT TERM PIPE;
    say folder "$folder";
    say uname "$(uname -srm)";
    while read -r _; do say alive ""; done;
    exit 0;
fi;

if [ "$step" = store ]; then
    mkdir "$folder" && cd "$folder" && say begin "" && cat >probe && chmod 700 probe && say stored "$(wc -c <probe)";
    exit;
fi;

shift 3;
cd "$folder" || exit 1;
# shellcheck disable=SC3045 # Every shell in use has -c, and a failure here does no harm.
ulimit -c 0 2>/dev/null;
# When stdin closes, the program and all that it started are ended. sshd has made this shell
# the leader of a process group; if it has not, the program's own id is the next best thing.
exec 3<&0 4>&2 </dev/null;
(cat <&3; read -r pid <"$folder/pid"; cd /; rm -rf "$folder"; kill -s KILL -- "-$$" || kill -KILL "-$$" || kill -KILL "$pid") >/dev/null 2>&1 4>&- &
exec 3<&-;
say begin "";
if [ "$step" = exec ]; then exec "$@" ./probe 4>&-; fi;

# A status above 128 is a signal only if the shell also reported a death.
exec 2>death;
sh -c "echo \$\$ >pid; exec \"\$@\" 2>&4 4>&-" sh "$@" ./probe;
status=$?;
if [ "$status" -gt 128 ] && [ -s death ]; then say end "signal $(kill -l "$status")"; else say end "exit $status"; fi;
