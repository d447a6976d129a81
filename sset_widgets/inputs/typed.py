"""Numbers as people type them: with a decimal comma, a true minus, a power of ten or a fraction."""

import re

MAX_TEXT = 200  # characters

_KEYBOARD_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "‑": "-", "’": "'"})
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_RAISED = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+")
_NUMBER = re.compile(
    r"""
    (?P<sign>[-+]?) [ ]?
    (?P<digits>
        \d{1,3} (?:[ '_]\d{3})+ (?!\d) (?:[.,]\d+)?     # 29 000
      | [.,]? \d [\d.,]*                                # 0,5 or 1,000.5
    )
    (?:
        [eE] (?P<exponent>[-+]?\d+)                     # 1e-3
      | [ ]? [x×*·] [ ]? 10 (?:\^|\*\*) (?P<power>[-+]?\d+)   # 2×10^4
      | / (?P<denominator>[1-9]\d*)                     # 1/16
    )?
    """,
    re.VERBOSE,
)


def as_on_a_keyboard(text: str) -> str:
    """The text with `^` for raised digits, a plain minus, and single spaces."""
    text = _RAISED.sub(lambda raised: "^" + raised[0].translate(_LOWERED), text)
    return " ".join(text.translate(_KEYBOARD_SIGNS).split())


def split_number(text: str) -> tuple[float, str]:
    """Read the number that `text` starts with; return it and what follows, such as a unit.

    >>> split_number("−2,5×10³ µeV")
    (-2500.0, 'µeV')
    """
    if len(text) > MAX_TEXT:
        raise ValueError(f"must be at most {MAX_TEXT} characters long")
    text = as_on_a_keyboard(text)
    text = re.sub(r"^([-+]?)10\^", r"\g<1>1x10^", text)  # a power of ten alone
    match = _NUMBER.match(text)
    if not match:
        raise ValueError("must be a number")

    digits = _plain_digits(re.sub("[ '_]", "", match["digits"]))
    exponent = match["exponent"] or match["power"] or 0
    numerator = float(f"{match['sign']}{digits}e{exponent}")
    denominator = float(match["denominator"] or 1)
    return numerator / denominator, text[match.end() :].strip()


def _plain_digits(digits: str) -> str:
    """The digits with a decimal point, and with no mark between the thousands."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        whole = digits.replace(",", "")
        decimal = digits.replace(",", ".")
        raise ValueError(f"is ambiguous: write {whole} or {decimal}")
    if re.fullmatch(r"\d*[.,]?\d*", digits):  # 1.5 or 1,5
        return digits.replace(",", ".")
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits):  # 1,000,000.5
        return digits.replace(",", "")
    if re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+(,\d*)?", digits):  # 1.000.000,5
        return digits.replace(".", "").replace(",", ".")
    raise ValueError("must be a number")


def split_list(text: str) -> list[str]:
    """The items of a list as it was typed.

    >>> split_list("[1, 2.5]"), split_list("1; 2,5")
    (['1', '2.5'], ['1', '2,5'])
    """
    if re.fullmatch(r"[-−]?\d+,\d+", text.strip()):
        raise ValueError("is ambiguous: put a list in [brackets], or use a decimal point")
    text = text.strip().strip("[]() ")
    if ";" in text:
        separator = ";"
    elif re.search(r",\s", text):
        separator = r",\s"
    else:
        separator = r"[,\s]"
    items = (item.strip(", ") for item in re.split(separator, text))
    return [item for item in items if item]
