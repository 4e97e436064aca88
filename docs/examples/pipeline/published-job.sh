#!/bin/sh
# Today's code on the counts behind the published tables. It fails if the two have parted.
# Usage: sh published-job.sh python|r [options of lifecheck check]
set -eu
language=$1
shift
case $language in
    python) set -- --function make_tables.py:life_table "$@" ;;
    r) set -- --command "Rscript make_tables.R {input} {output}" "$@" ;;
    *) echo "The language is $language, and must be python or r." >&2; exit 2 ;;
esac

# With --strict, a column that the code no longer gives fails too.
lifecheck check published.csv --deaths frozen/counts.csv --population frozen/counts.csv --strict --timeout 300 "$@"
