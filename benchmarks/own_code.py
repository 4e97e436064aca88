"""`check --function` on 100 tables: lifecheck's own time, against the user's calls plus a plain `check`.

With `all`, it instead tries right and wrong code, in Python and in R, on every single-sex table of three countries.
"""

import runpy
import shutil
import sys
import tempfile
from pathlib import Path

from harness import LIFECHECK, corpus_file, report, run_command

CODE = Path(__file__).resolve().parents[1] / "tests" / "own_code" / "code"
TABLES, ROWS_PER_TABLE, LINES_OF_HEADING = 100, 111, 3
VARIANTS = {
    "right": ("life_table", {"at_most": 0}),
    "coale-demeny": ("with_coale_demeny", {"at_least": 98}),
    "exponential": ("with_exponential", {"at_least": 100}),
}
TIMED = """
import atexit, pathlib, runpy, time
before = time.process_time()
life_table, spent = runpy.run_path({code!r})["life_table"], []
loading = time.process_time() - before
def timed(table):
    start = time.process_time()
    made = life_table(table)
    spent.append(time.process_time() - start)
    return made
atexit.register(lambda: open({log!r}, "a").write(f"{{sum(spent)}} {{len(spent)}} {{loading}}\\n"))
"""


def own_time(source: Path, folder: Path) -> bool:
    tables, code, log = folder / "tables.txt", folder / "timed.py", folder / "log"
    lines = source.read_text().splitlines(keepends=True)
    tables.write_text("".join(lines[: LINES_OF_HEADING + TABLES * ROWS_PER_TABLE]))
    code.write_text(TIMED.format(code=str(CODE / "hmd.py"), log=str(log)))
    plain, own = [], []
    for _ in range(3):
        plain.append(run_command([*LIFECHECK, "check", tables], repeats=1).cpu_seconds)
        whole = run_command(
            [*LIFECHECK, "check", tables, "--function", f"{code}:timed", "--inputs", "mx"], repeats=1
        )
        seconds, calls, loading = map(float, log.read_text().splitlines()[-1].split())
        own.append((whole.cpu_seconds - seconds - loading, seconds, loading))
    ours, theirs, loading = min(own)
    report("calls of the user's function, for each table", calls / TABLES)
    report("the user's calls: CPU seconds", theirs)
    report("loading the user's file, which imports pandas: CPU seconds, on neither side", loading)
    report("a plain check: CPU seconds", min(plain))
    report("lifecheck's own time with --function: CPU seconds", ours)
    return report(
        "own time: times the user's calls plus a plain check", ours / (theirs + min(plain)), at_most=1
    )


def every_table(folder: Path) -> bool:
    from lifecheck import api

    files = [folder / f"{country}.{sex}ltper_1x1.txt" for country in ("USA", "LUX", "ISL") for sex in "fm"]
    tables = [table for file in files for table in api.extract(file).tables]
    functions = runpy.run_path(str(CODE / "hmd.py"))
    met = [report("tables", len(tables))]
    for language in ("Python", "R") if shutil.which("Rscript") else ("Python",):
        for variant, (name, target) in VARIANTS.items():
            command = ["Rscript", CODE / "hmd.R", "{input}", "{output}", variant]
            code = {"command": command} if language == "R" else {"function": functions[name]}
            findings = api.check(*tables, inputs="mx", **code).findings
            first = {one.table: one for one in reversed(findings) if one.severity == "error"}
            failing = [one for one in first.values() if variant != "coale-demeny" or one.age == 0]
            where = ", first at age 0" if variant == "coale-demeny" else ""
            share = 100 * len(failing) / len(tables)
            met.append(report(f"{language}, {variant}: % of tables that fail{where}", share, **target))
    return all(met)


def main(arguments: list[str]) -> bool:
    if (source := corpus_file("with-method/hmd-v6/ISL.fltper_1x1.txt")) is None:
        return True
    if arguments == ["all"]:
        return every_table(source.parent)
    with tempfile.TemporaryDirectory() as folder:
        return own_time(source, Path(folder))


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
