"""The commands in `--help`, in the order of the work. A new command goes into one of these lists."""

from typing import Any

from typer.core import TyperGroup

SECTIONS = {
    "Set up": ["up", "list", "catalogue", "config", "doctor"],
    "Bring data in": ["template", "load", "fetch"],
    "Calculate": ["run", "live"],
    "See the results": ["status", "values", "explain"],
    "Propose a change": ["flagged", "restate", "override", "exclude", "decide", "record-review"],
    "Add or change an index": ["new-index", "import-history", "change", "cease"],
    "Decide, as the second person": ["pending", "approve", "reject"],
    "Send out": ["outbox", "send", "sent"],
    "Audit": ["verify", "audit-pack", "oversight", "reconcile", "whatif", "suite", "data-docs"],
    "Keep the record safe": ["backup", "restore"],
}


class Sections(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        unplaced = [name for name in self.commands if not any(name in names for names in SECTIONS.values())]
        width = max(map(len, self.commands))
        for heading, names in {**SECTIONS, "Other": unplaced}.items():
            if names:
                with formatter.section(heading):
                    formatter.write_dl(
                        [(name.ljust(width), self.commands[name].get_short_help_str(200)) for name in names]
                    )
