"""Regression across sites that cannot pool their data, through the n3pc program.

>>> federation = n3pc.connect("hub.example.org:7310", keys="analyst.pem")
>>> print(federation.fit("died ~ age + sex", family="binomial").summary())
"""

from .federation import Federation, connect, local
from .program import Error, FitWarning, InputError, ProgramNotFound
from .results import Results, compare

__all__ = [
    "Error",
    "Federation",
    "FitWarning",
    "InputError",
    "ProgramNotFound",
    "Results",
    "compare",
    "connect",
    "local",
]
