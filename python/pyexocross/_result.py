"""Results that the first release pickled name this module."""

from pyexocross._app.result import Parameters, Result
from pyexocross._model.condition import Condition

__all__ = ["Condition", "Parameters", "Result"]
