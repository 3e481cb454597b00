"""Following the reader's advice on the command line, as a user would paste it."""

import itertools
import re
import shlex

_COMMAND = re.compile(r"^ +esg (data build .*)$", re.MULTILINE)
_ANSWER = re.compile(r"^ {5}.*?: (--.*)$", re.MULTILINE)
_IN_PASSING = re.compile(r"""\((--[a-z-]+(?: "[^"]*"| '[^']*')?)\)""")


def is_question(error):
    return bool(_COMMAND.search(error))


def next_commands(error, command, name="NAME"):
    """Every command that the error leads to from `command`, with `name` for a column's."""
    if len(questions := re.split(r"^\d+\. ", error, flags=re.MULTILINE)[1:]) > 1:
        choices = itertools.product(*map(_ANSWER.findall, questions))
        lines = [f"{shlex.join(map(str, command))} {' '.join(each)}" for each in choices]
    elif not (lines := _COMMAND.findall(error)):
        lines = [f"{shlex.join(map(str, command))} {x}" for x in _IN_PASSING.findall(error)]
    return [
        shlex.split(line.replace("=NAME", f"={name}"))
        for line in lines
        if name or "=NAME" not in line
    ]
