"""Mark declared text for translation."""


def translatable(text: str) -> str:
    """Returns it unchanged. The code that shows it translates it."""
    return text
