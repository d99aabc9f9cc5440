"""Checks for plugin authors to call from their own tests. Everything bundled with calibkit passes them.

A failure raises an error that is both an AssertionError and a CalibkitError, and lists every fault.
"""

from .metrics import check_metric
from .models import check_model
from .optimizers import check_optimizer

__all__ = ["check_metric", "check_model", "check_optimizer"]
