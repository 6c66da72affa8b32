"""Words from the command line that must arrive exactly as they were typed."""

from fairmatch.errors import ConfigError, shell_word


def as_text(word: str) -> str:
    """Where the locale could not decode a word, its bytes are read as UTF-8."""
    try:
        return word.encode(errors="surrogateescape").decode()
    except UnicodeError:
        raise ConfigError("{word!a} is not UTF-8; set the terminal to UTF-8", word=word) from None


def as_typed(words: list[str]) -> str:
    """The whole command, ready to paste into this system's shell."""
    return " ".join(map(shell_word, ["fairmatch", *words]))


def with_seed_joined(words: list[str]) -> list[str]:
    """Joins `--seed` to its value, so that a seed may begin with a dash."""
    if "--seed" not in words[:-1]:
        return words
    at = words.index("--seed")
    return [*words[:at], f"--seed={words[at + 1]}", *words[at + 2 :]]
