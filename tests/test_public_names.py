"""Docstrings and the API page keep up with the code."""

import inspect
import re
from pathlib import Path

import pytest

import mne_spikes

PROJECT = Path(__file__).parents[1]


def public(module):
    for name in module.__all__:
        thing = getattr(module, name)
        if inspect.ismodule(thing):
            yield from public(thing)
        else:
            yield f"{module.__name__}.{name}", thing


def with_methods(names):
    for name, thing in names.items():
        yield name, thing
        for owner in getattr(thing, "__mro__", ()):
            ours = owner.__module__.startswith("mne_spikes")
            for key, member in vars(owner).items() if ours else ():
                if not key.startswith("_") and inspect.isfunction(member):
                    yield f"{name}.{key}", getattr(thing, key)


def documented(doc, section):
    """Give the names that a NumPy docstring lists in a section."""
    body = re.search(rf"^{section}\n-+\n(.*?)(?=^\w[\w ]*\n-+$|\Z)", doc, re.S | re.M)
    heads = re.findall(r"^\*{0,2}(\w[\w, ]*?)(?: :.*)?$", body[1] if body else "", re.M)
    return [name for head in heads for name in head.split(", ")]


NAMES = dict(public(mne_spikes))
CALLABLES = dict(with_methods(NAMES))


@pytest.mark.parametrize("name", CALLABLES)
def test_docstring_follows_the_signature(name):
    thing = CALLABLES[name]
    doc = inspect.getdoc(thing)
    assert doc
    if getattr(NAMES.get(name.rpartition(".")[0], thing), "_is_protocol", False):
        return  # an interface, whose arguments mne_spikes.slots describes once
    parameters = [
        p for p in inspect.signature(thing).parameters if p != "self" and p[0] != "_"
    ]
    if inspect.isclass(thing) and not documented(doc, "Parameters"):
        assert set(parameters) <= set(documented(doc, "Attributes"))
    else:
        assert documented(doc, "Parameters") == parameters


def test_the_api_page_lists_every_name():
    page = (PROJECT / "doc" / "api.rst").read_text()
    listed = {f"mne_spikes.{name}" for name in re.findall(r"^   ([\w.]+)$", page, re.M)}
    assert listed == set(NAMES)


def test_the_citation_has_this_version():
    assert (
        f"\nversion: {mne_spikes.__version__}\n"
        in (PROJECT / "CITATION.cff").read_text()
    )
