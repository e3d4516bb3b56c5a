"""The writers of opacity tables, by the name that `format` gives."""

from __future__ import annotations

from .hdf5 import Hdf5Format
from .petitradtrans import PetitRadtrans
from .table_format import TableFormat
from .taurex import TauREx

TABLE_FORMATS: dict[str, TableFormat] = {
    "taurex": TauREx(),
    "petitradtrans": PetitRadtrans(),
    "exo_k": Hdf5Format(),
}
