"""How failures reach the user."""

import sys


class Failure(Exception):
    """A fault whose message is all that the user needs."""


def printable(text: str) -> str:
    """Spells out control characters, and bytes of a file name that are not UTF-8."""

    def spell(character: str) -> str:
        if "\udc80" <= character <= "\udcff":
            return f"\\x{ord(character) - 0xDC00:02x}"
        return character if character.isprintable() else ascii(character)[1:-1]

    return "".join(map(spell, text))


def tell(message: object) -> None:
    print(f"datasets: {printable(str(message))}", file=sys.stderr, flush=True)
