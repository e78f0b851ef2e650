"""`chlordeck doctor`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import typer

from ..common.errors import SetupError
from . import terminal
from .options import Json

if TYPE_CHECKING:
    from ..api.doctor import Finding


def doctor(json: Json = False) -> None:
    """Check the installation, and name the fix for whatever is wrong."""
    from ..api import doctor as api

    findings = api.doctor()
    healthy = all(finding.ok for finding in findings)
    terminal.emit({"ok": healthy, "findings": findings}, json, lambda _: _text(findings))
    if not healthy:
        raise typer.Exit(SetupError.exit_code)


def _text(findings: "Sequence[Finding]") -> str:
    return terminal.columns(
        [["ok" if found.ok else "FAULT", found.subject, found.detail] for found in findings], left=3
    )
