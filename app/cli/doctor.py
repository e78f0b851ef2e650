"""`chlordeck doctor`."""

import typer

from ..common.errors import SetupError
from . import options, terminal


def doctor(json: options.Json = False) -> None:
    """Check the installation, and name the fix for whatever is wrong."""
    from ..api import doctor as api

    findings = api.doctor()
    healthy = all(finding.ok for finding in findings)
    if json:
        terminal.print_json({"ok": healthy, "findings": findings})
    else:
        rows = [["ok" if each.ok else "FAULT", each.subject, each.detail] for each in findings]
        terminal.print_text(terminal.columns(rows))
    if not healthy:
        raise typer.Exit(SetupError.exit_code)
