"""Every built-in part, under the name that configs and stored runs use for it.

These names outlive any move of the files behind them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub("fairmatch", __file__)
