"""The `chromdecode` command."""

import os
import shutil
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO

from chromdecode.algorithms.errors import ChromDecodeError, MissingOptionError, OptionError
from chromdecode.plugin.arguments import command_options, node_help, option_values, split_options
from chromdecode.plugin.node import Node, own_version
from chromdecode.plugin.registry import registry

_HELP_WORDS = {"--help", "-help", "-h", "--helphelp"}
_INTERNAL_ERROR, _INTERRUPTED = 12, 130
_COMMANDS = """\
Usage: chromdecode NODE -in FILE [-out FILE] [-report FILE.html] [options]

  chromdecode NODE --help    the options of a node
  chromdecode list           the nodes, and the formats read
  chromdecode info FILE      what a file holds
  chromdecode demo [FOLDER]  decode a simulated aerosol sample, and write its report"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code, which is that of OpenMS's TOPP tools."""
    try:
        _dispatch(list(sys.argv[1:] if arguments is None else arguments))
    except ChromDecodeError as error:
        _say(f"Error: {' '.join(str(error).splitlines())}", sys.stderr, wrap=False)
        return error.exit_code
    except KeyboardInterrupt:
        _say("Interrupted; unfinished outputs were not written.", sys.stderr)
        return _INTERRUPTED
    except Exception as error:
        if os.environ.get("CHROMDECODE_DEBUG"):
            raise
        _say(
            f"Error: a fault in chromdecode ({error!r}); set CHROMDECODE_DEBUG=1 to see where.",
            sys.stderr,
            wrap=False,
        )
        return _INTERNAL_ERROR
    return 0


def _dispatch(words: list[str]) -> None:
    if not words:
        raise OptionError("no command given; try chromdecode demo, or chromdecode --help")
    command, *rest = words
    nodes = registry().nodes
    for problem in registry().problems:
        _say(f"Warning: {problem}", sys.stderr)
    if command in nodes and _HELP_WORDS.isdisjoint(rest):
        _run(nodes[command], rest)
    elif command in nodes:
        print(node_help(nodes[command], own_version()), file=sys.stderr)
    elif command in ("--version", "-version"):
        print(f"chromdecode {own_version()}")
    elif not _HELP_WORDS.isdisjoint(words):
        print(f"Version: {own_version()}\n{_COMMANDS}\n\n{_node_list()}", file=sys.stderr)
    elif command == "list":
        formats = ", ".join(reader.name for reader in registry().readers)
        print(f"{_node_list()}\n\nFormats read: {formats}")
    elif command == "info":
        _info(rest)
    elif command == "demo":
        _demo(rest)
    else:
        raise OptionError(
            f"no command {command!r}; give one of: {', '.join([*nodes, 'list', 'info', 'demo'])}"
        )


def _node_list() -> str:
    return "\n".join(
        ["Nodes:", *(f"  {node.name:<12}{node.question}" for node in registry().nodes.values())]
    )


def _run(node: Node[Any, Any], words: Sequence[str]) -> None:
    if not words:
        raise OptionError(f"no options given; see chromdecode {node.name} --help")
    given, options = split_options(words), command_options(node)
    for name in given:
        if name not in options:
            raise node.unknown(name)
    values = option_values(given, options)
    paths = [Path(each) for each in values.pop("out", [])]
    if "report" in values:
        paths.append(Path(values.pop("report")))
        if paths[-1].suffix.lower() not in (".html", ".htm"):
            raise OptionError(
                f"-report {paths[-1]}: the report is a web page; end the name in .html"
            )
    parameters = node.validated(values)
    outputs = node.outputs(paths, parameters)
    analysis = node.execute(parameters)
    analysis.save(*paths)
    for sentence in analysis.findings.summary:
        _say(sentence, sys.stdout)
    for warning in analysis.warnings:
        _say(f"Warning: {warning}", sys.stderr, wrap=False)
    if outputs:
        _say(f"Wrote {', '.join(str(output.path) for output in outputs)}", sys.stdout, wrap=False)


def _info(words: list[str]) -> None:
    from chromdecode.adapters.loading import load
    from chromdecode.adapters.report.run_info import describe_run

    given = split_options(words if words and words[0].startswith("-") else ["-in", *words])
    if not given.get("in"):
        raise MissingOptionError("no file given; write chromdecode info FILE")
    unit = given.get("time_unit", [None])
    if given.keys() - {"in", "time_unit"} or unit not in ([None], ["s"], ["min"]):
        raise OptionError("info takes files, and -time_unit s or -time_unit min")
    for path in given["in"]:
        _say(describe_run(load(path, registry().readers, unit[0])), sys.stdout, wrap=False)


def _demo(words: list[str]) -> None:
    from chromdecode.plugin.demo import simulate_sample

    if len(words) > 1 or any(word.startswith("-") for word in words):
        raise OptionError("demo takes at most a folder to write to; write chromdecode demo FOLDER")
    introduction, series_words = simulate_sample(Path(words[0] if words else "chromdecode-demo"))
    _say(introduction, sys.stdout)
    _say(f"\n$ chromdecode series {' '.join(series_words)}", sys.stdout, wrap=False)
    _run(registry().nodes["series"], series_words)


def _say(text: str, stream: TextIO, *, wrap: bool = True) -> None:
    if wrap and stream.isatty():
        text = textwrap.fill(
            text, min(100, shutil.get_terminal_size().columns), subsequent_indent="  "
        )
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), file=stream)
