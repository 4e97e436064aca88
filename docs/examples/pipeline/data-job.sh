#!/bin/sh
# Today's code on live inputs. It reports what moved, and fails only on identities and lost tables.
# Usage: sh data-job.sh [options of lifecheck diff]
set -eu
mkdir -p out
python make_tables.py live/counts.csv > out/live.csv
lifecheck diff published.csv out/live.csv --allow-changes "$@"
