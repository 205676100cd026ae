"""Cells that hold no value, and yet are not blank: a spreadsheet's errors, and formulas with no saved result."""

import re

from stopline.common.messages import Message, phrase

UNSAVED_FORMULA = "#FORMULA!"  # stands in a grid for a formula that was never worked out
# Excel's errors in any language (#REF!, #¡VALOR!, #NV), a column too narrow for its number, and LibreOffice's codes.
VALUELESS = r"#[^\s\d#][^\s]*[!?]|#N/?[ADVB]|#Н/Д|#{3,}|Err:\d{3}"
_VALUELESS = re.compile(VALUELESS)


def why_valueless(text: str, wanted: str = "value") -> Message | None:
    """The error for such a cell; None for any other. `wanted` is our word for what it should hold."""
    if text == UNSAVED_FORMULA:
        return Message.error(
            "unsaved-formula",
            "is a formula with no saved result. Open the workbook in Excel or LibreOffice, and save it again.",
        )
    if _VALUELESS.fullmatch(text.strip()):
        return Message.error(
            "spreadsheet-error-value",
            "is a spreadsheet's error value, which is not a blank. Enter the {wanted}, or mend its formula.",
            wanted=phrase(wanted),
        )
    return None
