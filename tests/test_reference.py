"""The docstrings of the public interface."""

import doctest
import inspect

import pytest

import unzip_core as uz
from tests.public import MODULES, exported, members


@pytest.mark.slow
@pytest.mark.parametrize("name", exported(uz))
def test_each_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        inspect.getdoc(getattr(uz, name)), {"uz": uz}, name, None, 0
    )
    result = doctest.DocTestRunner().run(example)
    assert (result.failed, result.attempted > 0) == (0, True)


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_each_public_member_is_described(module):
    classes = filter(inspect.isclass, exported(module).values())
    assert [(c, name) for c in classes for name in members(c) if not getattr(c, name).__doc__] == []
