"""The products, by the name that a job and a Result know them by."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from pyexocross._products.base import Product, Production
from pyexocross._products.conversion import ConversionSpec
from pyexocross._products.cross_sections import CrossSections
from pyexocross._products.lifetimes import Lifetimes
from pyexocross._products.opacity_table import OpacityTable
from pyexocross._products.oscillator_strengths import OscillatorStrengths
from pyexocross._products.sticks import StickSpectra
from pyexocross._products.thermal import CoolingFunction, PartitionFunctions, SpecificHeat
from pyexocross._products.to_exomol import ToExoMol
from pyexocross._products.to_hitran import ToHitran

from .product_specs import (
    conversion_spec,
    cross_section_spec,
    lifetime_spec,
    stick_spec,
    strength_spec,
    table_spec,
    thermal_spec,
)

if TYPE_CHECKING:
    from .options import Job


class ProductRow(NamedTuple):
    key: str  # turns it on in an input file
    switch: str | None  # the argument that adds it to another function's call
    make: Callable[[Production, Any], Product]
    spec: Callable[[Job], Any]


def _conversion(production: Production, spec: ConversionSpec) -> Product:
    return (ToExoMol if production.bench.source.data.has_records else ToHitran)(production, spec)


# fmt: off
PRODUCTS = {
    "conversion": ProductRow("Conversion", "conversion", _conversion, conversion_spec),
    "partition_function": ProductRow("PartitionFunctions", "partition_functions", PartitionFunctions, thermal_spec),
    "specific_heat": ProductRow("SpecificHeats", "specific_heats", SpecificHeat, thermal_spec),
    "cooling_function": ProductRow("CoolingFunctions", "cooling_functions", CoolingFunction, thermal_spec),
    "lifetime": ProductRow("Lifetimes", "lifetimes", Lifetimes, lifetime_spec),
    "oscillator_strength": ProductRow("OscillatorStrengths", "oscillator_strengths", OscillatorStrengths, strength_spec),
    "stick_spectra": ProductRow("StickSpectra", "stick_spectra", StickSpectra, stick_spec),
    "cross_section": ProductRow("CrossSections", "cross_sections", CrossSections, cross_section_spec),
    "opacity_table": ProductRow("OpacityTable", None, OpacityTable, table_spec),
}
# fmt: on


def make_products(job: Job, production: Production) -> dict[str, Product]:
    return {name: PRODUCTS[name].make(production, PRODUCTS[name].spec(job)) for name in job.functions}
