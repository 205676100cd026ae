"""What a release offered is still offered. Add new names to public_surface.txt; never remove one."""

import importlib
import inspect
import re
from collections import defaultdict
from pathlib import Path

import click

from stopline.cli import main
from stopline.workbench.app import create_app
from stopline.workflow.editing.folder import SurveyFolder


def surface():
    for module in map(importlib.import_module, ("stopline", "stopline.capacity", "stopline.simulate")):
        for name in module.__all__:
            thing = getattr(module, name)
            is_error = isinstance(thing, type) and issubclass(thing, Exception)
            yield f"{module.__name__}.{name}", [] if is_error else list(inspect.signature(thing).parameters)
    yield from commands("stopline", main)
    yield from routes()


def routes():
    """The workbench's addresses, each with its methods."""
    methods = defaultdict(set)
    for rule in create_app(SurveyFolder(Path(), Path(), Path()), "token", 80).url_map.iter_rules():
        methods[f"workbench {re.sub('<(?:[^>]*:)?', '<', rule.rule)}"] |= rule.methods - {"HEAD", "OPTIONS"}
    return [(route, sorted(allowed)) for route, allowed in methods.items()]


def commands(words, command):
    yield words, [max(each.opts, key=len) for each in command.params]
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            yield from commands(f"{words} {name}", command.get_command(None, name))


def test_the_released_names_and_arguments_remain():
    offered = dict(surface())
    lines = (line.partition(":") for line in Path(__file__).with_name("public_surface.txt").read_text().splitlines())
    released = {name: arguments.split() for name, _, arguments in lines}
    assert released.keys() == offered.keys()
    for name, arguments in released.items():
        assert [each for each in offered[name] if each in arguments] == arguments, name


def test_each_public_name_has_a_docstring_of_its_own():
    for module in map(importlib.import_module, ("stopline", "stopline.capacity", "stopline.simulate")):
        for name in module.__all__:
            assert not (getattr(module, name).__doc__ or f"{name}(").startswith(f"{name}("), name
