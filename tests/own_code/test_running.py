"""How a user's code is run, and what is said when it fails."""

import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

import pytest

from lifecheck import api
from lifecheck.methods.own_code.program import split_command
from support.own_code import CODE, life_table, needs_r, published, python_command, write_published

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="looks at processes as POSIX does")

# It needs no library, so that it starts quickly. Each case changes one step of it.
PROGRAM = """
import csv, os, subprocess, sys, time
from pathlib import Path
here = Path(__file__).parent
with open(here / "starts", "a") as starts: starts.write("x")
rows = list(csv.DictReader(open(sys.argv[1])))
made = [dict(table=r["table"], age=r["age"], qx=float(r["mx"]) / (1 + float(r["mx"]) / 2)) for r in rows]
made = [dict(row, qx=1) if r["width"] == "Inf" else row for row, r in zip(made, rows)]
{step}
with open(sys.argv[2], "w", newline="") as file:
    writer = csv.DictWriter(file, list(made[0]))
    writer.writeheader()
    writer.writerows(made)
"""
LEAVES_A_CHILD = """
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
(here / "draft").write_text(str(child.pid)); (here / "draft").rename(here / "child")
print("working", flush=True)
"""


@pytest.fixture
def tables(tmp_path):
    return write_published(tmp_path / "tables.csv", m0=0.0011234)


@pytest.fixture
def command(tmp_path):
    def written(step=""):
        (tmp_path / "my program.py").write_text(PROGRAM.format(step=step))
        return python_command(tmp_path / "my program.py")

    return written


def has_ended(pid_file):
    """A process that nobody has waited for yet is a zombie, and runs no more."""
    for _ in range(100):
        try:
            os.kill(int(pid_file.read_text()), 0)
            if Path(f"/proc/{pid_file.read_text()}/stat").read_text().rpartition(") ")[2].startswith("Z"):
                return True
        except ProcessLookupError:
            return True
        except FileNotFoundError:
            pass
        time.sleep(0.05)
    return False


def test_a_command_is_started_once_for_the_tables_of_many_files(command, tmp_path):
    files = [write_published(tmp_path / f"{number}.csv", m0=0.0011234) for number in range(3)]
    audit = api.check(*files, command=command("made.reverse()"), inputs="mx")
    assert (audit.ok, (tmp_path / "starts").read_text()) == (True, "x")
    assert [result.levels["from-printed"].counts.checked for result in audit.tables] == [41] * 6


def test_a_command_that_is_wrong_exits_1(lifecheck, command, tables):
    run = lifecheck(
        "check", tables, "--command", command("for row in made[7::41]: row['qx'] *= 2"), "--inputs", "mx"
    )
    assert (run.code, "table female, age 7, column qx" in run.out) == (1, True)


@pytest.mark.parametrize(
    ("step", "said"),
    [
        ("sys.exit('no rates')", ["table female: ", "exited with status 1", "no rates"]),
        ("assert all(r['sex'] == 'female' for r in rows), 'men'", ["table male: ", "AssertionError: men"]),
        ("print('done'); sys.exit()", ["wrote nothing to {output}", "done"]),
        ("open(sys.argv[2], 'w'); sys.exit()", ["wrote no CSV file"]),
        ("made = [r for r in made if r['age'] != '40']", ["table female: ", "no rows for age 40"]),
        ("made = made[:41]", ["table female: ", "no rows with 2 in the column table"]),
        ("made = made + made[-1:]", ["table male: ", "2 rows for age 40"]),
        ("for r in made: del r['table']", ["no column table. Its columns are age, qx"]),
        ("for r in made: r['Q'] = r.pop('qx')", ["no life-table column, only table, age, Q"]),
        ("made[3]['qx'] = '0,5'", ["'0,5' in the column qx"]),
        ("import random; made[0]['qx'] += random.uniform(1e-7, 1e-6)", ["two answers to one input"]),
    ],
)
def test_a_command_that_fails_exits_2_and_says_why(lifecheck, command, tables, step, said):
    run = lifecheck("check", tables, "--command", command(step), "--inputs", "mx")
    assert run.code == 2
    assert [words for words in said if words not in run.err] == [], run.err


def broken(table):
    return table["qx"]


@pytest.mark.parametrize(
    ("function", "said"),
    [
        (
            broken,
            r"table male: the function broken raised KeyError at line \d+ of test_running.py: 'qx'. .* sex, mx\.",
        ),
        (lambda table: sys.exit(0), "raised SystemExit"),
        (lambda table: None, "returned None"),
        (lambda table: table, "nothing to compare"),
        (lambda table: table.astype({"mx": "float32"}), "nothing to compare"),
        (lambda table: {"age": table.age, "px": 1}, "nothing to compare"),
        (lambda table: {"age": [0], "qx": [1, 2]}, "make no table"),
        (lambda table: life_table(table)[:-1], "no rows for age 40"),
        (lambda table: life_table(table).drop(columns="age"), "no column age"),
        (lambda table: life_table(table).rename(columns={"dx": "lx"}), "two columns lx"),
        (lambda table: life_table(table).assign(age="0+"), "'0\\+' in the column age"),
        (lambda table: life_table(table).iloc[:, : 7 + (table.mx[0] == 0.00612)], "column ex in one call"),
        ("absent.py:f", "there is no file absent.py"),
        ("absent_module:f", "ModuleNotFoundError"),
        (f"{CODE / 'hmd.py'}:lifetable", "has no function lifetable. It defines andreev_kingkade, "),
        (f"{CODE / 'hmd.R'}:life_table", "SyntaxError"),
        ("hmd.py", "write FILE.py:NAME"),
    ],
)
def test_a_function_that_fails_is_unusable_input(function, said):
    with pytest.raises(api.InputError, match=said):
        api.check(published(), function=function, inputs="mx")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--inputs mx", "Add --function or --command"),
        ("--timeout 5", "Add --function or --command"),
        ("--function a:f", "say what your code starts from"),
        ("--function a:f --inputs px", "Table female has mx, qx"),
        ("--function a:f --inputs age", "always given"),
        ("--function a:f --inputs mx --timeout 0", "above 0"),
        ("--function a:f --inputs mx --method table", "--method has no use"),
        ("--function a:f --inputs mx --deaths d.csv --population p.csv", "not from both"),
        ("--function a:f --command b --inputs mx", "Give only one"),
        ("--command 'lt {input}' --inputs mx", "must have {output}"),
        ("--command 'lt {input} > {output}' --inputs mx", "no shell runs it"),
        ("--command 'lt \"{input} {output}' --inputs mx", "no closing quotation"),
        ("--command 'no-such-program {input} {output}' --inputs mx", "no-such-program cannot be started"),
    ],
)
def test_arguments_that_cannot_be_used(lifecheck, tables, arguments, said):
    run = lifecheck("check", tables, *shlex.split(arguments))
    assert (run.code, said in run.err) == (2, True), run.err


def test_a_module_is_found_in_the_working_folder(lifecheck, tables, monkeypatch):
    monkeypatch.chdir(tables.parent)
    Path("office_method.py").write_text((CODE / "hmd.py").read_text())
    paths = list(sys.path)
    assert lifecheck("check", tables, "--function", "office_method:life_table", "--inputs", "mx").code == 0
    assert sys.path == paths


def test_no_shell_reads_a_command(command, tables, tmp_path):
    line = command("(here / 'words').write_text('|'.join(sys.argv[3:]))") + " $HOME '$(echo a)' *"
    api.check(tables, command=line, inputs="mx")
    assert (tmp_path / "words").read_text() == "$HOME|$(echo a)|*"
    on_windows = split_command(r'"C:\Program Files\R\Rscript.exe" code\lt.R', backslash_escapes=False)
    assert on_windows == [r"C:\Program Files\R\Rscript.exe", r"code\lt.R"]


@posix_only
@pytest.mark.parametrize(("then", "code"), [("", 0), ("sys.exit(3)", 2), ("time.sleep(60)", 2)])
def test_a_command_leaves_no_process_behind(lifecheck, command, tables, tmp_path, then, code):
    timeout = 2 if "sleep" in then else 60
    run = lifecheck(
        "check", tables, "--command", command(LEAVES_A_CHILD + then), "--inputs", "mx", "--timeout", timeout
    )
    assert (run.code, has_ended(tmp_path / "child")) == (code, True)
    assert ("ran past --timeout 2" in run.err) == ("sleep" in then)
    assert ("working" in run.err) == bool(code)


@posix_only
def test_a_run_that_is_terminated_ends_its_command(command, tables, tmp_path):
    line = command(LEAVES_A_CHILD + "time.sleep(60)")
    with subprocess.Popen(
        [sys.executable, "-m", "lifecheck.cli", "check", tables, "--command", line, "--inputs", "mx"]
    ) as run:
        while run.poll() is None and not (tmp_path / "child").exists():
            time.sleep(0.1)
        run.terminate()
    assert (run.returncode, has_ended(tmp_path / "child")) == (143, True)


@posix_only
def test_a_function_that_runs_too_long_is_stopped_with_its_children(lifecheck, tables, tmp_path):
    stalls = "".join(f"        {line}\n" for line in [*LEAVES_A_CHILD.strip().splitlines(), "time.sleep(60)"])
    (tmp_path / "slow.py").write_text(
        "import subprocess, sys, time, pathlib\nhere = pathlib.Path(__file__).parent\n"
        f"def table(t):\n    if t.sex[0] == 'male':\n{stalls}    return t\n"
    )
    run = lifecheck(
        "check", tables, "--function", f"{tmp_path / 'slow.py'}:table", "--inputs", "mx", "--timeout", 1.5
    )
    assert (run.code, has_ended(tmp_path / "child")) == (2, True)
    assert [
        words for words in ("table male: ", "--timeout 1.5", 'slow.py", line 8') if words not in run.err
    ] == []


def test_a_function_within_its_time_is_judged_as_without_a_limit(tables):
    named = f"{CODE / 'hmd.py'}:life_table"
    audits = [api.check(tables, function=one, inputs="mx", timeout=60) for one in (named, life_table)]
    plain = api.check(tables, function=life_table, inputs="mx").sources[0].counts("from-printed")
    assert [audit.sources[0].counts("from-printed") for audit in audits] == [plain, plain]


def test_a_callable_that_runs_too_long_is_stopped(tables):
    def endless(table):
        while True:
            time.sleep(0.01)

    with pytest.raises(api.InputError, match=r"table female: the function endless ran past --timeout 0\.3"):
        api.check(tables, function=endless, inputs="mx", timeout=0.3)


def test_no_file_or_folder_causes_code_to_run(lifecheck, tables, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    api.extract(tables, out="ours")
    trap = f"open({str(tmp_path / 'ran')!r}, 'w')\n"
    for name in ("trap.py", "ours/trap.py", "ours/checking.py", "ours/__init__.py", "ours/conftest.py"):
        Path(name).write_text(trap)
    manifest, command = Path("ours/publication.toml"), python_command(tmp_path / "trap.py")
    text = manifest.read_text().replace('method = "table"\n', "")
    names = ("trap.py:f", "trap:f", "trap", "ours", "own-code", "own_code", command)
    for key, name in [*(("method", one) for one in names), ("function", names[0]), ("command", command)]:
        for line in (f"{key} = '''{name}'''\n", f"settings.{key} = '''{name}'''\n"):
            manifest.write_text(line + text)
            for run in (lifecheck("verify", "ours"), lifecheck("diff", "ours", tables)):
                assert "a fault in" not in run.err
    Path("odd.csv").write_text(f"--function trap.py:f\n{command}\n{tables.read_text()}")
    assert lifecheck("check", "odd.csv").code == 0
    assert not Path("ran").exists()
    assert lifecheck("check", tables, "--function", "trap.py:f", "--inputs", "mx").code == 2
    assert Path("ran").exists()


def test_no_text_of_a_file_reaches_a_command(command, tables, tmp_path):
    header, *rows = tables.read_text().splitlines()
    tables.write_text("\n".join([f"region,{header}", *(f"$(echo odd),{row}" for row in rows)]))
    api.check(tables, command=command("(here / 'seen').write_text(repr([sys.argv, rows]))"), inputs="mx")
    assert "odd" not in (tmp_path / "seen").read_text()


@needs_r
@pytest.mark.parametrize(("variant", "ok"), [([], True), (["coale-demeny"], False), (["exponential"], False)])
def test_the_same_in_r(tables, variant, ok):
    audit = api.check(
        tables, command=["Rscript", CODE / "hmd.R", "{input}", "{output}", *variant], inputs="mx"
    )
    assert audit.ok == ok


@needs_r
def test_r_reproduces_a_sample_of_the_human_mortality_database(corpus):
    file = corpus("with-method/hmd-v6/LUX.mltper_1x5.txt")
    audit = api.check(
        file, command=["Rscript", CODE / "hmd.R", "{input}", "{output}"], inputs="mx", strict=True
    )
    assert (audit.ok, audit.sources[0].counts("from-printed").checked) == (True, 12 * 111 * 7)
