"""Tab completion offers only what the manual documents."""

from typing import ClassVar


class Documented:
    """Other names are for the rest of the package, and may change in any release."""

    _public: ClassVar[str]
    """The public names, with spaces between them."""

    def __dir__(self) -> list[str]:
        return self._public.split()
