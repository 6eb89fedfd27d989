#!/bin/sh
# cargo starts rustc through this. It notes down the command for the crate with the bindings, and stops there.
case " $* " in
    *" --emit=dep-info,metadata "*) ;;
    *) exec "$@" ;;
esac
if [ "$CARGO_MANIFEST_DIR" != "$ABIPROBE_CRATE" ]; then
    # Only checked, a crate lacks the bodies of the inline functions that its users' code needs.
    exec "$@" --emit=llvm-bc
fi
env -0 >"$ABIPROBE_CAPTURED.environment"
printf '%s\0' "$(pwd -P)" "$@" >"$ABIPROBE_CAPTURED"
exit 1
