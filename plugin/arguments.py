"""TOPP-style command-line options: parsing them, and the help that lists them."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from chromdecode.algorithms.errors import OptionError
from chromdecode.plugin.node import Node, Option
from chromdecode.plugin.parameters import INPUT_FILE

_PLACEHOLDERS = {INPUT_FILE: "<file>", "number": "<value>", "integer": "<number>", "boolean": ""}
_HELP_WIDTH, _HELP_COLUMN = 100, 32


def command_options(node: Node[Any, Any]) -> dict[str, Option]:
    """The node's own options, and the two that say where results go."""
    formats = ", ".join(
        extension
        for writer in node.writers
        for extension in writer.extensions[:2]
        if extension != "htm"
    )
    outputs = (
        Option(
            "out",
            "output-file",
            True,
            False,
            None,
            (),
            f"results, in the format of each extension: {formats}",
            None,
        ),
        Option(
            "report", "output-file", False, False, None, (), "a self-contained HTML report", None
        ),
    )
    own = list(node.options.values())
    return {
        each.name: each
        for each in (*(o for o in own if o.required), *outputs, *(o for o in own if not o.required))
    }


def split_options(words: Sequence[str]) -> dict[str, list[str]]:
    """Each option's words. A word such as -5 or -1e-3 is a value."""
    given: dict[str, list[str]] = {}
    values = None
    for word in words:
        if found := re.fullmatch(r"--?([A-Za-z][\w-]*)(?:=(.*))?", word):
            values = given.setdefault(found[1].replace("-", "_"), [])
            values += [] if found[2] is None else [found[2]]
        elif values is None:
            raise OptionError(f"{word}: expected an option first, as in -in {word}")
        else:
            values.append(word)
    return given


def option_values(given: Mapping[str, list[str]], options: Mapping[str, Option]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, words in given.items():
        if options[name].type == "boolean" and not words:
            values[name] = True
        elif not words:
            raise OptionError(f"-{name} needs a value: {options[name].help}")
        elif options[name].is_list:
            values[name] = words
        elif len(words) > 1:
            raise OptionError(
                f"-{name} takes one value but got {len(words)}; quote a value that holds spaces"
            )
        else:
            values[name] = words[0]
    return values


def usage(option: Option) -> str:
    placeholder = "|".join(option.choices) or _PLACEHOLDERS.get(
        option.type, "<file>" if "file" in option.type else "<text>"
    )
    return f"-{option.name} {placeholder}{' ...' if option.is_list else ''}".strip()


def described(option: Option) -> str:
    notes = [f"unit: {option.unit}"] if option.unit else []
    if option.required:
        notes.append("required")
    elif option.default is not False and option.default not in (None, []):
        notes.append(f"default: {option.default}")
    return option.help + (f" ({'; '.join(notes)})" if notes else "")


def node_help(node: Node[Any, Any], version: str) -> str:
    lines = [f"chromdecode {node.name} -- {node.question}", f"Version: {version}", "", "Options:"]
    for option in command_options(node).values():
        head = f"  {usage(option)}"
        if len(head) >= _HELP_COLUMN:
            lines.append(head)
            head = ""
        lines += textwrap.wrap(
            described(option),
            _HELP_WIDTH,
            initial_indent=head.ljust(_HELP_COLUMN),
            subsequent_indent=" " * _HELP_COLUMN,
        )
    return "\n".join(lines)
