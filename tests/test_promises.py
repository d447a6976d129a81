"""A program that was written against a release keeps working, and gets the same numbers."""

import json

import pytest
import released
from reference import COARSE, ROOT

import sset_widgets as sw
from sset_widgets.reports.suite import open_notebook

RELEASES = {
    path.stem: json.loads(path.read_text("utf-8"))
    for path in sorted((ROOT / "tests" / "releases").glob("*.json"))
}
every_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


def about(value, tolerance):
    return pytest.approx(value, rel=tolerance, abs=0) if isinstance(value, float) else value


@every_release
def test_each_function_takes_the_arguments_that_it_did(release):
    for name, then in release["functions"].items():
        now = released.arguments(getattr(sw, name))
        positional = [argument for argument in then if argument[1] == "POSITIONAL_OR_KEYWORD"]
        now_by_name = {argument[0]: argument for argument in now}
        assert [old[0] for old in positional] == [new[0] for new in now[: len(positional)]], name
        for old in then:
            # A sweep's bath now follows its subject, and is still "brownian" for a model.
            if (name, old[0]) != ("sweep", "bath"):
                assert now_by_name[old[0]] == old, name


@every_release
def test_each_field_has_the_default_that_it_had(release):
    for name, defaults in release["fields"].items():
        now = getattr(sw, name)().model_dump()
        for field, default in defaults.items():
            assert now[field] == about(default, 1e-12), (name, field)


@every_release
@pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")
def test_each_result_has_the_values_that_it_had(release):
    for call, then in release["results"].items():
        result = released.evaluate(call)
        for name, value in then.items():
            assert getattr(result, name) == about(value, 1e-5), (call, name)


@every_release
def test_each_notebook_takes_the_parameters_that_it_did(release):
    for name, parameters in release["notebooks"].items():
        assert set(parameters) <= open_notebook(name).defaults.keys(), name


@pytest.mark.parametrize("name", RELEASES["86e3bb3"]["numbers"])
def test_each_panel_has_the_numbers_that_it_had(name):
    keys = {key for release in RELEASES.values() for key in release["numbers"].get(name, ())}
    panel = getattr(sw.panels, name)(**COARSE.get(name, {}))
    assert keys <= panel.figure.numbers.keys()
    panel.close()
