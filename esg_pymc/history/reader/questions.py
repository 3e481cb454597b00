"""What the reader cannot be sure of, asked all at once and with the command that answers it."""

import warnings
from collections.abc import Callable, Mapping

from ..._support.arguments import listed
from ..._support.errors import InputError
from .spelling import Dialect, Keywords

_MOST = 40
# What stands for each option's value in a command that the user must complete.
_BLANKS = {"columns": "NAME", "units": "UNIT", "where": "VALUE", "drop": "SOURCE", "sheet": "SHEET"}
_BLANKS |= {"day_first": "ORDER", "decimal": "MARK", "time_zone": "ZONE"}


class Question(Exception):
    """Its `answers` are options, by the case in which each is right.

    To find the next question, reading goes on with the `trial`, or else the first answer.
    """

    def __init__(self, text: str, answers: Mapping[str, Keywords], trial: Keywords | None = None):
        self.text, self.answers = text, answers
        self.first = next(iter(answers.values()))
        self.trial = trial or self.first

    @property
    def blank(self) -> Keywords:
        """No answer is filled in where there is a choice, so none can be taken unread."""
        if len(self.answers) == 1:
            return self.first
        name, value = next(iter(self.first.items()))
        word = _BLANKS[name]
        return {name: dict.fromkeys(value, word) if isinstance(value, dict) else word}


def without_questions[T](read: Callable[[Keywords], T], given: Keywords, dialect: Dialect) -> T:
    """What `read` gives with the user's options, or else one error that asks everything."""
    try:
        return read(given)
    except Question as first:
        questions, tried = [first], _joined(given, first.trial)
    with warnings.catch_warnings(action="ignore"):
        while len(questions) < _MOST:
            try:
                read(tried)
            except Question as question:
                if all(question.text != earlier.text for earlier in questions):
                    questions.append(question)
                    tried = _joined(tried, question.trial)
                    continue
            except InputError:
                pass  # a trial may be its cause
            break
    raise InputError(_worded(questions, given, dialect))


def _worded(questions: list[Question], given: Keywords, dialect: Dialect) -> str:
    if len(questions) == 1:
        lines = [questions[0].text]
        for case, answer in questions[0].answers.items():
            lines += [f"  {case}:", f"    {dialect.command(_joined(given, answer))}"]
        return "\n".join(lines)
    lines = [f"Reading needs {len(questions)} answers."]
    for number, question in enumerate(questions, start=1):
        lines.append(f"{number}. {question.text}")
        lines += [f"     {case}: {dialect.spell(each)}" for case, each in question.answers.items()]
        given = _joined(given, question.blank)
    lines += ["Put your answers in place of the words in capitals:", f"  {dialect.command(given)}"]
    return "\n".join(lines)


def _joined(given: Keywords, answer: Keywords) -> Keywords:
    joined = dict(given)
    for name, value in answer.items():
        earlier = given.get(name)
        if isinstance(value, dict) and earlier:
            value = {**(earlier if isinstance(earlier, Mapping) else {"*": earlier}), **value}
        elif name in ("drop", "sheet", "asked") and earlier:
            value = [*listed(earlier), *listed(value)]
        joined[name] = value
    return joined
