"""Each public name has a NumPy docstring: its arguments, its result and an example that runs."""

import doctest
import inspect

import pytest
from numpydoc.docscrape import NumpyDocString
from public import PUBLIC


def _methods(name, cls):
    """Those that have a section of their own. A one-line docstring serves the rest."""
    for own, member in inspect.getmembers(cls, inspect.isroutine):
        if not own.startswith("_") and "\n---" in (inspect.getdoc(member) or ""):
            yield f"{name}.{own}", member


METHODS = {
    own: method
    for name, cls in PUBLIC.items()
    if inspect.isclass(cls) and not issubclass(cls, BaseException)
    for own, method in _methods(name, cls)
}


def listed(docstring, *sections):
    return {
        name.strip(" *\\")
        for section in sections
        for entry in docstring[section]
        for name in (entry.name or entry.type).split(",")
    }


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_docstring_names_every_argument_and_the_result(name):
    value = (PUBLIC | METHODS)[name]
    docstring = NumpyDocString(inspect.getdoc(value))
    if inspect.isclass(value) and issubclass(value, BaseException):
        assert docstring["Summary"]
        return
    signature = inspect.signature(value)
    arguments = {own for own in signature.parameters if own != "self" and not own.startswith("_")}
    assert listed(docstring, "Parameters", "Other Parameters") <= arguments
    assert arguments <= listed(docstring, "Parameters", "Other Parameters", "Attributes")
    if not inspect.isclass(value) and signature.return_annotation not in (None, "None"):
        assert docstring["Returns"] or docstring["Yields"]


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_example_prints_what_the_docstring_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc((PUBLIC | METHODS)[name])
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, name, None, None)
    assert example.examples or name in METHODS
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.DocTestRunner(optionflags=flags).run(example).failed == 0
