"""How a result prints, in a terminal and in a notebook."""

import html

import pandas as pd


class Printed:
    """A heading, a table and any notes."""

    notes: tuple[str, ...]

    def heading(self) -> str:
        raise NotImplementedError

    def headline(self) -> pd.DataFrame:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join([self.heading(), self.headline().to_string(), *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        return f"<p>{html.escape(self.heading())}</p>{self.headline().to_html()}<ul>{notes}</ul>"
