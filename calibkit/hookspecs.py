"""The hooks through which plugins hand over what they declare."""

import pluggy

hookspec = pluggy.HookspecMarker("calibkit")
hookimpl = pluggy.HookimplMarker("calibkit")


@hookspec
def calibkit_metrics() -> list[object] | None:
    """Return functions decorated with `ck.metric`."""


@hookspec
def calibkit_transforms() -> list[object] | None:
    """Return functions decorated with `ck.transform`."""


@hookspec
def calibkit_models() -> list[object] | None:
    """Return functions decorated with `ck.bucket_model` or `ck.model`."""


@hookspec
def calibkit_optimizers() -> list[object] | None:
    """Return functions decorated with `ck.optimizer`."""


@hookspec
def calibkit_readers() -> list[object] | None:
    """Return functions decorated with `ck.reader`."""
