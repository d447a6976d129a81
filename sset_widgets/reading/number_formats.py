"""What a spreadsheet's number format makes of a cell: its sign, its scale and its unit.

A format has up to three sections for numbers and one for text, parted by semicolons. Without
conditions such as `[>=1]`, the first is for positive numbers, the second for negative ones and the
third for zero. The digits that a format rounds away are kept.
"""

import operator
import re
from collections.abc import Callable
from typing import NamedTuple

from .lines import Unclear

COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}

_TOKEN = re.compile(
    r"""
      "(?P<quoted>[^"]*)"
    | \\(?P<escaped>.)
    | \[\$(?P<currency>[^]-]*)[^]]*]
    | (?P<condition>\[(?P<relation><>|[<>]=?|=)[ ]*(?P<bound>[-+]?\.?\d+\.?\d*(?:e[-+]?\d+)?)])
    | (?P<colour>\[[^]]*])
    | (?P<padding>[_*].)
    | (?P<fraction>[0#?]+[ ]?/[ ]?[\d#?]+)
    | (?P<digits>General|@|[.,]*[0#?][0#?.,]*(?:E[-+][0#?]+)?)
    | (?P<percent>%)
    | (?P<end>;)
    | (?P<bare>.)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_LITERALS = ("quoted", "escaped", "currency", "bare")
_MINUS_SIGNS = "-−–"
_PLACE = "\0"  # where a section puts digits


class _Condition(NamedTuple):
    relation: str
    bound: float

    def holds(self, value: float) -> bool:
        return COMPARISONS[self.relation](value, self.bound)


class _Section(NamedTuple):
    template: str  # its literal text, with _PLACE for each run of digits
    condition: _Condition | None
    scale: int  # what the number is divided by
    percent: bool
    coloured: bool
    for_text: bool


def _section(tokens: list[re.Match[str]]) -> _Section:
    template = ""
    condition = None
    scale = 1
    for token in tokens:
        if token.lastgroup in _LITERALS:
            template += token[token.lastgroup]
        elif token.lastgroup in ("digits", "fraction"):
            template += _PLACE
            # Each comma that ends the whole part or the decimals divides by 1000.
            for commas in re.findall(r"(?<=[0#?]),+(?![0#?,])", token[0]):
                scale *= 1000 ** len(commas)
        elif token.lastgroup == "condition":
            condition = _Condition(token["relation"], float(token["bound"]))
    kinds = [token.lastgroup for token in tokens]
    return _Section(
        template=re.sub(f"{_PLACE}([ '’]*{_PLACE})+", _PLACE, template),  # groups of digits
        condition=condition,
        scale=scale,
        percent="percent" in kinds,
        coloured="colour" in kinds,
        for_text=any(token[0] == "@" for token in tokens),
    )


def _sections(number_format: str) -> list[_Section]:
    groups: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(number_format or "General"):
        if token.lastgroup == "end":
            groups.append([])
        else:
            groups[-1].append(token)
    return [_section(tokens) for tokens in groups]


def _section_for(value: float, sections: list[_Section]) -> _Section | None:
    """The section that shows a number, with the condition that chose it."""
    if len(sections) > 1 and sections[-1].for_text:
        sections = sections[:-1]
    negative = _Condition("<", 0)
    if len(sections) == 1:
        usual: list[_Condition | None] = [None]
    elif len(sections) == 2:
        usual = [_Condition(">=", 0), None if sections[0].condition else negative]
    else:
        usual = [_Condition(">", 0), negative, None]
    for section, usual_condition in zip(sections, usual, strict=False):
        condition = section.condition or usual_condition
        if condition is None or condition.holds(value):
            return section._replace(condition=condition)
    return None


def _drops_the_sign(section: _Section) -> bool:
    """A section for negative numbers alone shows no minus, unless it has one of its own."""
    condition = section.condition
    if condition is None or condition.relation not in ("<", "<=", "="):
        return False
    return condition.bound <= 0


def shown_number(value: float, number_format: str) -> str:
    """A number as its format shows it, with all its digits, and then any unit.

    The result is `Unclear` if it shows as something other than a number with a unit.

    >>> shown_number(0.03, '[>=1]0" mK";0.000" K"'), shown_number(8e7, '0.0,, "MHz"')
    ('0.03 K', '80 MHz')
    """

    def unclear(fault: str) -> Unclear:
        advice = "give the cell the format General"
        return Unclear(f"{value:.15g}", f"its format {number_format} {fault}: {advice}")

    section = _section_for(value, _sections(number_format))
    if section is None or _PLACE not in section.template:
        is_dash = section is not None and not section.template.strip(_MINUS_SIGNS + " ")
        return "0" if value == 0 and is_dash else unclear("does not show it")
    before, after = (text.strip() for text in section.template.split(_PLACE, 1))
    if _PLACE in after or re.search(r"[\d.]$", before) or re.match(r"(?!1/)\d", after):
        return unclear("adds to its digits")

    # Accountants mark a negative number with brackets, a minus after it, or a colour.
    has_minus = any(sign in before for sign in _MINUS_SIGNS) or after in tuple(_MINUS_SIGNS)
    bracketed = before.startswith("(") and ")" in after
    if value < 0 and _drops_the_sign(section) and not (has_minus or bracketed or section.coloured):
        return unclear("hides its sign")
    if bracketed:
        before = before.removeprefix("(")
        after = after.replace(")", "", 1)
    if after in tuple(_MINUS_SIGNS):
        after = ""
    unit = f"{before.strip(_MINUS_SIGNS + '+ ')} {after}".strip()

    if section.percent and unit:
        return unclear("shows it as a percentage with a unit")
    if section.scale != 1 and not unit and value != 0:
        return unclear(f"shows it divided by {section.scale:,}")
    number = -abs(value) if has_minus and value != 0 else value
    return f"{number / section.scale:.15g} {unit}".strip()


def shown_text(text: str, number_format: str) -> str:
    """Text as its format shows it. One such as `@" mK"` adds a unit."""
    section = _sections(number_format)[-1]
    return section.template.replace(_PLACE, text).strip() if section.for_text else text
