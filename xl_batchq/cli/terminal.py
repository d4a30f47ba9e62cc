"""Users' text on its way to a terminal."""


def printable(text: str) -> str:
    """Text from a file may hold codes that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
