# shellcheck shell=bash
# What `.ci/run` and `.ci/before-release` share.

# Runs a command, and says how long it took.
step() {
    local start=$SECONDS
    echo "== $*"
    "$@"
    echo "== $((SECONDS - start)) s: $*"
}

# Runs two functions at once, for steps that each keep only one core busy. The second's output comes afterwards.
side_by_side() {
    local log second status=0
    log=$(mktemp)
    "$2" >"$log" 2>&1 &
    second=$!
    # A function that is called in a condition would go on after a failure, so the first is a job too.
    "$1" &
    wait $! || status=$?
    wait $second || status=$?
    cat "$log"
    rm "$log"
    return $status
}
