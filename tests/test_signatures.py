"""What an editor and a notebook show of `Model`, `Device` and `Cavity`."""

import ast
import inspect
import re

import pytest

import sset_widgets as sw

any_class = pytest.mark.parametrize("kind", [sw.Model, sw.Device, sw.Cavity])


@any_class
def test_an_editor_sees_the_same_keywords_and_defaults_as_python(kind):
    nodes = ast.walk(ast.parse(inspect.getsource(kind)))
    (stub,) = [node for node in nodes if getattr(node, "name", "") == "__init__"]
    names = [argument.arg for argument in stub.args.kwonlyargs]
    defaults = dict(zip(names, map(ast.literal_eval, stub.args.kw_defaults), strict=True))
    signature = inspect.signature(kind)
    assert defaults == {name: keyword.default for name, keyword in signature.parameters.items()}
    assert kind(**defaults) == kind()
    assert "Validator" not in str(signature)


@any_class
def test_the_docstring_explains_each_field_and_gives_its_default(kind):
    section = inspect.getdoc(kind).split("Parameters\n----------\n")[1].split("\n\n")[0]
    defaults = {}
    for names, default in re.findall(r"(?m)^(\w.*?) : .*, default (.*)$", section):
        defaults |= dict.fromkeys(names.split(", "), default.strip('"'))
    assert list(defaults) == list(kind.model_fields)
    assert kind(**defaults) == kind()


def test_a_notebook_shows_a_table_with_units():
    table = sw.Device(temperature=0.0123456789)._repr_html_()
    cells = re.findall(r">([^<]+)</td>", table)
    assert cells[cells.index("temperature") :][:3] == ["temperature", "12.346 mK", "temperature T"]
    assert table.count("<tr>") == 1 + len(sw.Device.model_fields)
