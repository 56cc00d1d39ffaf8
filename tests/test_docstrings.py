"""Each public function says what it returns, and its example runs."""

import doctest
import inspect

import pytest

import thinwall

PUBLIC = {name: getattr(thinwall, name) for name in thinwall.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
WITH_EXAMPLES = [name for name, value in PUBLIC.items() if ">>>" in value.__doc__]
MARKS = dict.fromkeys(("today", "plot_signals", "SignalTable", "correlator"), pytest.mark.slow)
MARKS["paper"] = pytest.mark.long


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_arguments_and_its_result_and_has_an_example(name):
    text = inspect.getdoc(PUBLIC[name])
    described = [line for line in text.splitlines() if not line.startswith(" ")]
    words = " ".join(described).replace(",", " ").replace("*", " ").split()
    assert [a for a in inspect.signature(PUBLIC[name]).parameters if a not in words] == []
    assert "Returns\n-------" in text
    assert name in WITH_EXAMPLES


@pytest.mark.parametrize("name", [pytest.param(n, marks=MARKS.get(n, ())) for n in WITH_EXAMPLES])
def test_an_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(PUBLIC[name])
    example = doctest.DocTestParser().get_doctest(text, {"thinwall": thinwall}, name, None, None)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.failed == 0 < outcome.attempted
