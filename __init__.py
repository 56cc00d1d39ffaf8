"""Gravitational waves from colliding bubbles, by box simulation and by analytic integrals.

The public names are listed in `__init__.pyi`. Each loads on first use, so that importing the
package is quick.
"""

import lazy_loader as _lazy_loader

from .basics.version import VERSION as _VERSION
from .released import accept_old_names as _accept_old_names

__version__ = _VERSION
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)

_accept_old_names()
