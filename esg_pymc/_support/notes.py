"""Kinds of note on a history, which code tells apart without reading their words."""


class StartNote(str):
    """A note on the date at which scenarios start. It is untrue of a set that starts at another."""
