"""Mark declared text for translation."""


def translatable(text: str) -> str:
    """Returns it unchanged. The code that shows it translates it."""
    return text


class RefusedError(ValueError):
    """A model's validator refuses a value. It keeps its template and values, so that it can be translated."""

    def __init__(self, template: str, **values: object) -> None:
        super().__init__(template.format(**values))
        self.template, self.values = template, values
