"""Every code and case that the source can emit has words, in both languages.

The source is read, not run, so a finding that no other test provokes is covered too, as is any module or
method folder that is added later. What reading cannot follow, such as a case that is computed, is held from
the other side: each code and case of the catalogue must be spelt somewhere in the source. And whenever a
test shows a finding whose words are lacking, `message` warns, which pytest takes for an error.
"""

import ast
import re
import string
from functools import cache
from pathlib import Path

import pytest

from lifecheck.methods import load_all
from lifecheck.reports.wording import LANGUAGES, catalogue, wording_of

load_all()  # A method's words join the catalogue when it is loaded.

ROOT = Path(__file__).parents[2]
MAKERS = re.compile(r"(.*\.)?(\w*[Ff]inding|Remark|_about|remarks\.add)")
"""What makes a finding or a remark, from a code as its first argument."""
SUPPLIED = {"table", "level", "label", "column", "printed", "expected", "n_tables"}
"""The fields that `message` takes from elsewhere than the parameters."""


@cache
def modules():
    packages = [marker.parent for marker in ROOT.glob("*/__init__.py")]
    paths = sorted(path for package in packages for path in package.rglob("*.py"))
    return {path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8")) for path in paths}


def values_of(node, function):
    """What an expression can be, through conditionals and the function's own variables."""
    if isinstance(node, ast.IfExp):
        return values_of(node.body, function) + values_of(node.orelse, function)
    if isinstance(node, ast.Name):
        assigned = [
            one.value
            for one in ast.walk(function)
            if isinstance(one, ast.Assign) and [ast.unparse(target) for target in one.targets] == [node.id]
        ]
        return [value for one in assigned for value in values_of(one, ast.Pass())] or [node]
    return [node]


def texts_of(node, function):
    return [one.value for one in values_of(node, function) if isinstance(one, ast.Constant)]


def parameters_of(call, function):
    """The arguments that may be parameters, by name. The name None stands for some that are not spelt out."""
    given = {keyword.arg: keyword.value for keyword in call.keywords}
    is_remark = ast.unparse(call.func) == "Remark" and len(call.args) > 1
    if params := given.pop("params", call.args[1] if is_remark else None):
        first, *others = values_of(params, function)
        if others or not isinstance(first, ast.Dict):
            return {None: params}
        given |= {getattr(key, "value", None): one for key, one in zip(first.keys, first.values, strict=True)}
    return given


def emitted(tree):
    """Each code that a module gives a maker, with the line, the cases, and the fields if they are all known."""
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        amends = re.search(r"\*\*\w+\.params|\.params \|", ast.unparse(function))
        for parent in ast.walk(function):
            for call in ast.iter_child_nodes(parent):
                if isinstance(call, ast.Call) and call.args and MAKERS.fullmatch(ast.unparse(call.func)):
                    given = parameters_of(call, function)
                    cases = texts_of(given["case"], function) if "case" in given else [None]
                    # A finding may yet get more fields: if it is handed on or amended, or from a local helper.
                    unfinished = isinstance(parent, ast.Assign | ast.Call | ast.Attribute) and not is_kept(
                        parent
                    )
                    by_helper = ast.unparse(call.func).endswith((".finding", "._finding"))
                    fields = None if None in given or unfinished or by_helper or amends else set(given)
                    for code in texts_of(call.args[0], function):
                        yield call.lineno, code, cases, fields


def is_kept(parent):
    return isinstance(parent, ast.Call) and ast.unparse(parent.func).endswith(".append")


def faults_in(tree):
    for line, code, cases, fields in emitted(tree):
        if code not in catalogue():
            yield f"line {line}: no code {code!r}"
            continue
        for case, lang in (
            (case, lang) for case in cases if case or fields is not None for lang in LANGUAGES
        ):
            try:
                needed = {
                    name for _, name, *_ in string.Formatter().parse(wording_of(code, case, lang)) if name
                }
            except KeyError:
                yield f"line {line}: {code} has no case {case!r} in {lang}"
                continue
            derived = {"item"} if code == "passed-over" else set()
            if fields is not None and (lacking := needed - fields - SUPPLIED - derived):
                yield f"line {line}: {code} lacks {min(lacking)!r} in {lang}"


def test_what_the_source_emits_has_its_words_and_their_fields():
    assert {path: faults for path, tree in modules().items() if (faults := list(faults_in(tree)))} == {}


def test_the_reading_finds_most_codes():
    """If makers were renamed, the test above would pass on nothing."""
    found = {code for tree in modules().values() for _, code, *_ in emitted(tree)}
    assert len(found) > len(catalogue()) / 2
    assert any(path.startswith("methods/") and list(emitted(tree)) for path, tree in modules().items())


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ('yield Finding("source-chnged")', "no code 'source-chnged'"),
        ('yield Finding("source-changed", params={"path": path})', "lacks 'file' in fr"),
        ('yield Remark("golden-changed", {"case": "shape" if one else "unkown"})', "no case 'unkown' in en"),
        ('case = "sahpe"; remarks.add("golden-changed", place, case=case)', "no case 'sahpe' in fr"),
        ('found.append(Finding("golden-changed"))', "no case None in en"),
    ],
)
def test_a_slip_is_found(line, fault):
    assert fault in " ".join(faults_in(ast.parse(f"def check():\n    {line}")))


def test_every_code_and_case_of_the_catalogue_is_spelt_in_the_source():
    nodes = (node for tree in modules().values() for node in ast.walk(tree))
    spelt = {one.value.strip("-") for one in nodes if isinstance(getattr(one, "value", None), str)}

    def is_spelt(name):
        """Whole, or in parts that the source joins, as in `counts-{name}`."""
        cuts = [hyphen.start() for hyphen in re.finditer("-", name)]
        return name in spelt or any(name[:cut] in spelt and is_spelt(name[cut + 1 :]) for cut in cuts)

    unused = []
    for code, entry in catalogue().items():
        if code == "_cell" or not code.startswith("_"):
            cases = entry["en"] if isinstance(entry.get("en"), dict) else ()
            unused += [(code, name) for name in (code, *cases) if name != "_cell" and not is_spelt(name)]
    assert unused == []


def test_no_logic_reads_a_case():
    """A case only chooses words. What logic needs is a typed field of `Finding`, which mypy can check."""
    reads = re.compile(r"""params(\.get\(|\[)'case'""")
    assert [path for path, tree in modules().items() if reads.search(ast.unparse(tree))] == []
