"""Every public name says what it takes and returns, and shows an example. Pytest runs those."""

import inspect

import pytest
from numpydoc.docscrape import NumpyDocString

import fastwave as fw

#: scikit-learn gives these their meaning, and makes some of them itself.
INHERITED = ("set_", "get_params", "get_metadata_routing")


def public():
    for name in fw.__all__:
        thing = getattr(fw, name)
        yield pytest.param(getattr(thing, "py_func", thing), True, id=name)
        for own, member in inspect.getmembers(thing) if inspect.isclass(thing) else ():
            ours = inspect.isfunction(member) and member.__module__.startswith("fastwave")
            if ours and (own == "__call__" or not own.startswith(("_", *INHERITED))):
                yield pytest.param(member, False, id=f"{name}.{own}")


@pytest.mark.parametrize(("thing", "is_name"), list(public()))
def test_a_docstring_is_complete(thing, is_name):
    doc = NumpyDocString(inspect.getdoc(thing) or "")
    assert doc["Summary"]
    assert ">>>" in "".join(doc["Examples"]) or not is_name
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return
    for entry in (*doc["Parameters"], *doc["Returns"], *doc["Attributes"]):
        assert entry.type, f"{entry.name} has no type"
        assert entry.desc or entry.type == "self", f"{entry.name or entry.type} has no description"
    signature = inspect.signature(thing)
    if inspect.isclass(thing) and doc["Attributes"] and not doc["Parameters"]:
        assert thing.__name__ in ("Beats", "Dataset", "Model", "Recording")  # only ever returned
        return
    types = {name.strip(): one.type for one in doc["Parameters"] for name in one.name.split(",")}
    arguments = {name: one for name, one in signature.parameters.items() if name != "self"}
    assert list(types) == list(arguments)
    for name, argument in arguments.items():
        assert ("default" in types[name]) == (argument.default is not argument.empty), name
    assert doc["Returns"] or inspect.isclass(thing) or signature.return_annotation is None
