"""The public surface as lines of text: every name, argument, command and flag."""

import dataclasses
import importlib
import inspect

import typer

import cli

PACKAGES = ("shared", "quarterly", "nowcast", "figaro", "downscale")


def _arguments(name, function):
    """A keyword keeps its name and default; an argument that may be given by position also keeps its place."""
    yield f"{name}()"
    for at, own in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if own.kind == own.KEYWORD_ONLY else f"{own.kind.description} {at}"
        yield f"{name}({own.name}): {place}, {'required' if own.default is own.empty else f'default {own.default!r}'}"


def _members(name, kind):
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:-1] if not base.__name__.startswith("_"))
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in sorted({*fields, *vars(kind)}):
        if inspect.isfunction(function := getattr(kind, member, None)) and not member.startswith("_"):
            yield from _arguments(f"{name}.{member}", function)
        elif not member.startswith("_"):
            yield f"{name}.{member}"


def _commands(words, command):
    yield words
    for own in command.params:
        given = "flag" if getattr(own, "is_flag", False) else "many" if own.multiple or own.nargs < 0 else "one"
        for spelling in (*own.opts, *own.secondary_opts):
            yield f"{words} {spelling}: {given}, {'required' if own.required else f'default {own.default or None}'}"
    for name, below in getattr(command, "commands", {}).items():
        yield from _commands(f"{words} {name}", below)


def surface():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            found = getattr(package, name)
            yield from (_members if inspect.isclass(found) else _arguments)(f"{package.__name__}.{name}", found)
    yield from _commands("ghg", typer.main.get_command(cli._app()))
