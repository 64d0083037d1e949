"""Loading onnxruntime: without its telemetry, and with a plain message if it cannot load."""

import os
import sys
from typing import Any

from flamenco_ast.errors import ConfigError, reason
from flamenco_ast.messages import message


def load_onnxruntime() -> Any:
    """The `onnxruntime` module. Import it nowhere else.

    Its official builds report to Microsoft and store a device identifier unless the variable is
    set before they load; see Privacy.md in its package. Importing `flamenco_ast` sets it too.
    """
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    try:
        import onnxruntime
    except (ImportError, OSError) as error:
        if sys.platform == "win32" and not isinstance(error, ModuleNotFoundError):
            raise ConfigError(message("install.needs_visual_cpp")) from error
        raise ConfigError(message("install.no_onnxruntime", cause=reason(error))) from error
    # For a program that had loaded it before us, and for Windows' own event tracing.
    onnxruntime.disable_telemetry_events()
    return onnxruntime
