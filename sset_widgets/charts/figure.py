"""All that a panel or a report shows: charts, findings and tables."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..files import write_whole
from .data import as_csv
from .spec import Chart
from .tables import FINDINGS, Table

FORMATS = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf", "csv": "text/csv"}
# The media types of the outputs that a report reads. The second is not image/svg+xml, since
# nbconvert would prefer that to the PNG, and need Inkscape to make LaTeX.
NUMBERS = "application/vnd.sset-widgets.numbers+json"
SVG = "application/vnd.sset-widgets.svg"
VERDICT = 3  # how many of the findings open a report


@dataclass(frozen=True, eq=False, repr=False)
class Figure:
    """All that a panel shows for one setting of its controls.

    A figure holds no widget. It can be pickled, and in a notebook it shows as a picture.

    Attributes
    ----------
    tabs : dict of str to list of Chart
        One or two charts under the name of each tab. A picture has a row for each tab.
    findings : sequence of str
        The results as sentences, with the answer first. Their wording may change.
    tables : sequence of Table
        Further results, as text.
    warnings : sequence of str
        Why a result may not be trusted.
    numbers : dict
        The results by name, as plain numbers and lists. A key that is released is kept.
    headline : dict of str to str
        The few numbers behind the verdict, as text with units under labels in plain words.
    files : dict of str to str
        The text of any files that a panel or a report offers for download, by name.
    pending : str
        What is still being computed. It is empty in a finished figure.
    title : str
        The heading of a saved picture.
    has_verdict : bool
        False for a further section of a report that another figure opens.

    Examples
    --------
    >>> import sset_widgets as sw
    >>> figure = sw.panels.ChargeOscillations(amplitude=2.4).figure
    >>> list(figure.tabs), sorted(figure.numbers)
    (['One period'], ['bessel_error', 'maxima', 'mean_current', 'omega_e'])
    """

    tabs: dict[str, list[Chart]] = field(default_factory=dict)
    findings: Sequence[str] = ()
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()
    numbers: dict[str, Any] = field(default_factory=dict)
    headline: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    pending: str = ""
    title: str = ""
    has_verdict: bool = True

    @classmethod
    def of(cls, *, answer: str, parts: Iterable["Figure"], pending: str = "") -> "Figure":
        """Put a figure together from parts.

        Parameters
        ----------
        answer : str
            The first finding. It may be one that a part has, and is then not said twice.
        parts : iterable of Figure
            Their tabs, findings, tables, warnings, numbers and headlines follow in this order.
        pending : str
            What is still being computed.

        Returns
        -------
        Figure

        Examples
        --------
        >>> parts = [Figure(findings=["It is cold."]), Figure(findings=["It lases."])]
        >>> Figure.of(answer=parts[1].answer, parts=parts).findings
        ['It lases.', 'It is cold.']
        """
        whole = cls(findings=[answer] if answer else [], pending=pending)
        for part in parts:
            whole |= part
        return whole

    def __or__(self, other: "Figure") -> "Figure":
        """This figure followed by the parts of another, with no sentence said twice."""
        return replace(
            self,
            tabs=self.tabs | other.tabs,
            findings=list(dict.fromkeys([*self.findings, *other.findings])),
            tables=[*self.tables, *other.tables],
            warnings=list(dict.fromkeys([*self.warnings, *other.warnings])),
            numbers=self.numbers | other.numbers,
            headline=self.headline | other.headline,
            files=self.files | other.files,
        )

    @property
    def charts(self) -> list[Chart]:
        """The charts of all tabs, in order."""
        return [chart for charts in self.tabs.values() for chart in charts]

    @property
    def answer(self) -> str:
        """The sentence at the top of a panel: the first finding, if there is one."""
        return self.findings[0] if self.findings else ""

    @property
    def verdict(self) -> list[str]:
        """The findings that open a report: the first three, or none in a further section."""
        return list(self.findings[:VERDICT]) if self.has_verdict else []

    @property
    def findings_are_a_table(self) -> bool:
        """Whether a table takes the place of the findings after the verdict."""
        return any(table.tab == FINDINGS for table in self.tables)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the charts to a file, which is replaced only once the new one is whole.

        Parameters
        ----------
        path : str or path
            Its suffix chooses the format: .png, .svg or .pdf for a picture, and .csv for the data.

        Raises
        ------
        ValueError
            If the suffix is none of those.
        OSError
            If the file cannot be written.
        """
        write_whole(path, self.export(Path(path).suffix.lower().lstrip(".")))

    def export(self, kind: str) -> bytes:
        """The contents of the file that `save` would write.

        A picture ignores your own matplotlib settings. The CSV has the columns `chart`, `series`,
        `x is`, `y is`, `x`, `y`, `value` (of a map) and `branch`, in the units that it names.

        Parameters
        ----------
        kind : {"png", "svg", "pdf", "csv"}

        Returns
        -------
        bytes

        Raises
        ------
        ValueError
            If `kind` is none of those.

        Examples
        --------
        >>> Figure().export("csv").decode("utf-8-sig").strip()
        'chart,series,x is,y is,x,y,value,branch'
        """
        if kind not in FORMATS:
            raise ValueError(f"the format must be one of {', '.join(FORMATS)}; got {kind!r}")
        if kind == "csv":
            return as_csv(self.charts)
        from .static import render  # matplotlib is slow to import

        return render(list(self.tabs.values()), self.title, [kind])[0]

    def __repr__(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        numbers = [f"{name} = {value}" for name, value in self.numbers.items()]
        return "\n".join([*warnings, *self.findings, *numbers])

    def _repr_png_(self) -> bytes:
        return self.export("png")
