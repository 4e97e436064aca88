"""The audit report of a test run counts its golden and property tests."""

import runpy
from pathlib import Path

count = runpy.run_path(str(Path(__file__).parents[1] / ".ci" / "write_results.py"))["test_counts"]


def case(kind, outcome=""):
    return f'<testcase><properties><property name="kind" value="{kind}"/></properties>{outcome}</testcase>'


def test_an_expected_failure_is_neither_a_pass_nor_a_skip(tmp_path):
    cases = [
        case("golden"),
        case("golden", '<skipped type="pytest.xfail"/>'),
        case("golden", '<skipped type="pytest.xfail"/><error/>'),
        case("property"),
        '<testcase><skipped type="pytest.skip"/></testcase>',
    ]
    (tmp_path / "tests.xml").write_text(f"<testsuite>{''.join(cases)}</testsuite>")

    assert count(tmp_path / "tests.xml") == {
        "Golden tests": "1 passed, 1 failed, 1 failed as expected",
        "Property tests": "1 passed, 0 failed",
        "Other tests": "0 passed, 0 failed, 1 skipped",
    }
