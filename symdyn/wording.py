"""Small pieces of English grammar, for messages and reports alike."""


def plural(count: int, one: str, many: str | None = None) -> str:
    """The word that suits a count: "root" for 1, and otherwise "roots" or `many`."""
    if count == 1:
        return one
    return many or f"{one}s"


def counted(count: int, one: str, many: str | None = None) -> str:
    """A count with its noun, such as "2 roots"."""
    return f"{count} {plural(count, one, many)}"


def number_word(count: int) -> str:
    """A small count as a word."""
    words = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
    return words[count] if count < len(words) else str(count)
