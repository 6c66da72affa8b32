"""Telling the user's own modules from libraries."""

import site
import sys
import sysconfig

_LIBRARIES = (
    *{sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")},
    *site.getsitepackages(),
    site.getusersitepackages(),
)


def is_users_module(module: object) -> bool:
    names = getattr(module, "__dict__", {})
    file, name = names.get("__file__"), names.get("__name__", "")
    if not isinstance(file, str) or not file.endswith(".py") or sys.modules.get(name) is not module:
        return False
    return not file.startswith(_LIBRARIES) and name.partition(".")[0] != "fairmatch"
