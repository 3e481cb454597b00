"""Bayesian economic scenario generators on PyMC.

The public names are those of this module, listed in ``__init__.pyi``. They load on first use, so
that a program pays only for the libraries it needs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
