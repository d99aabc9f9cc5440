"""The command that lists what the plugins provide."""

from typing import Annotated, Any

from typer import Argument

from . import flags
from .console import show, show_json, working


def list_plugins(
    kind: Annotated[
        str | None, Argument(help="metrics, transforms, models, optimizers or readers. Default: all")
    ] = None,
    plugin: flags.Plugins = None,
    json: flags.Json = False,
) -> None:
    """List the metrics, models and all else that plugins provide. A plugin that failed to load is named."""
    from ..declaration import KINDS
    from ..presentation.text import aligned
    from ..registry import registry

    with working(plugin):
        found = {kind: _entries(kind) for kind in ([kind] if kind else KINDS)}
        failures = [{"plugin": provider, "error": cause} for provider, cause in registry().failures]
    if json:
        show_json({**found, "failures": failures})
        return
    sections = [
        aligned((kind.upper(), "", ""), [(entry["name"], _details(entry), _about(entry)) for entry in entries])
        for kind, entries in found.items()
    ]
    if failures:
        sections.append(aligned(("FAILED TO LOAD", ""), [list(failure.values()) for failure in failures]))
    show("\n\n".join(sections))


def _entries(kind: str) -> list[dict[str, Any]]:
    from ..registry import Precedence, registry

    entries = []
    for name in registry().names(kind):
        registrations = registry().leading(kind, name)
        declaration = registrations[0].declaration
        plugins = [
            registration.provider for registration in registrations if registration.precedence != Precedence.BUNDLED
        ]
        entries.append({"name": name, "summary": declaration.summary, "plugins": plugins, **declaration.facts()})
    return entries


def _details(entry: dict[str, Any]) -> str:
    if "direction" in entry:
        from ..objectives.goal import Goal

        return str(Goal(entry["direction"], entry["best"]))
    return " ".join(entry.get("parameters", ()))


def _about(entry: dict[str, Any]) -> str:
    plugins = " and ".join(entry["plugins"])
    origin = f"[unusable: claimed by {plugins}]" if entry["plugins"][1:] else f"[from {plugins}]" if plugins else ""
    components = f"Components: {', '.join(entry['components'])}." if entry.get("components") else ""
    return f"{entry['summary']} {components} {origin}"
