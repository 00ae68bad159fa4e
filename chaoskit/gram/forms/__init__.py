"""Gram forms: each holds a coordinate's matrix H in the cheapest way that is accurate.

Every module and folder of this package is imported here, so a new form is offered at once.
"""

from importlib import import_module
from pkgutil import iter_modules

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
