"""Results that the first release pickled name this module."""

from pyexocross._app.result import Condition, Parameters, Result

__all__ = ["Condition", "Parameters", "Result"]
