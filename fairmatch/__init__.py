"""Fair matching when merit is uncertain.

The public API is what `__init__.pyi` lists here and in `fairmatch.parts`. Each name is imported
when first used, so that commands start quickly. The examples in the docstrings assume
`from fairmatch import *` and `from fairmatch.parts import *`.
"""

import lazy_loader

from fairmatch.version import VERSION

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
