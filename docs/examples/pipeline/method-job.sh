#!/bin/sh
# Today's code on frozen inputs. Whatever moves is a change of method, and blocks until it is approved.
# Usage: sh method-job.sh TARGET [options of lifecheck diff], where TARGET is the branch to merge into.
set -eu
target=$1
shift
mkdir -p out

# OLD comes from the target branch, so overwriting baseline.csv gets nobody round the gate.
git show "$target:./baseline.csv" > out/baseline.csv || {
    echo "$target has no baseline.csv here. Fetch that branch; or, the first time, merge the baseline before this job." >&2
    exit 2
}
python make_tables.py frozen/counts.csv > out/tables.csv
lifecheck diff out/baseline.csv out/tables.csv --approvals approvals.toml --strict "$@" > out/gate.txt || {
    status=$?
    cat out/gate.txt
    exit $status
}

# The baseline that merges must be today's output, or a later change could find its way prepared.
# If you declare a --tolerance above, declare it here too.
lifecheck diff out/tables.csv baseline.csv --strict > out/stale.txt || {
    echo "baseline.csv is not what the code gives. Commit it anew: cp out/tables.csv baseline.csv" >&2
    lifecheck diff out/tables.csv baseline.csv --strict "$@"
    exit 1
}

# Only now, so that a job that fails never prints a result in which everything passed.
cat out/gate.txt
