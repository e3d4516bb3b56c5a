"""The temperatures and the pressure that one spectrum is for."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Condition:
    """Temperatures in K and the pressure in bar; None where one does not apply."""

    T: float | None = None
    P: float | None = None
    Tvib: float | None = None
    Trot: float | None = None

    def describe(self) -> str:
        names = ("Tvib", "Trot", "P") if self.Trot else ("T", "P")
        given = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        return ", ".join(
            f"{name} = {value:g} {'bar' if name == 'P' else 'K'}" for name, value in given.items()
        )
