"""What a line list has, as plain values for the code that decides which options and corrections apply."""

from __future__ import annotations

from pyexocross._stream.line_list import LineList

from .needs import Traits


def traits_of(source: LineList) -> Traits:
    shifting = [name for name, gas in source.carried_gases.items() if gas.has_shifts]
    return Traits(
        states_file=not source.self_contained,
        records=source.has_records,
        atomic=source.atomic,
        all_states=source.has_all_states,
        shifting_gases=(*shifting, *["default"] * ("air" in shifting)),
    )
