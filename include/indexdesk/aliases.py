"""Every module that has moved since a release, under its old import path."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "indices.contributed.panel": "indices.shared.panel",
    "pipeline": "",
    "pipeline.backup": "distribution.debts audit.backup",
    "pipeline.deliveries": "ingestion.deliveries",
    "pipeline.desk": "desk.home",
    "pipeline.downloads": "ingestion.downloads",
    "pipeline.drafting": "corrections.policies corrections.subject corrections.drafting",
    "pipeline.evaluation": "calculation.evaluation",
    "pipeline.explanation": "audit.explanation",
    "pipeline.flags": "corrections.flags",
    "pipeline.folders": "desk.drop_folders",
    "pipeline.following": "runs.approval",
    "pipeline.gaps": "monitoring.gaps",
    "pipeline.inbox": "ingestion.inbox",
    "pipeline.ingest": "ingestion.ingest",
    "pipeline.intraday": "indices.gas.ngp_ttf live.provisional",
    "pipeline.judgement": "corrections.kinds.exclusion corrections.kinds.override",
    "pipeline.late_rows": "corrections.late_rows",
    "pipeline.lineage": "audit.lineage",
    "pipeline.live": "live.session",
    "pipeline.live_baskets": "live.baskets",
    "pipeline.live_ticks": "live.ticks",
    "pipeline.needs": "ingestion.sources",
    "pipeline.notices": "distribution.notices",
    "pipeline.outbox": "distribution.outbox",
    "pipeline.outcome": "runs.outcome",
    "pipeline.people": "desk.people",
    "pipeline.places": "desk.file_systems",
    "pipeline.planning": "calculation.planning",
    "pipeline.proposal_view": "corrections.proposal_view",
    "pipeline.proposing": "corrections.proposing",
    "pipeline.publication": "runs.publication",
    "pipeline.published": "desk.published",
    "pipeline.ranges": "calculation.ranges",
    "pipeline.reach": "calculation.reach",
    "pipeline.recalculation": "calculation.recalculation",
    "pipeline.reconciliation": "audit.reconciliation",
    "pipeline.replay": "audit.replay",
    "pipeline.rereading": "audit.rereading",
    "pipeline.restatement": "corrections.kinds.restatement",
    "pipeline.review": "runs.approval",
    "pipeline.row_keys": "corrections.row_keys",
    "pipeline.settings": "desk.settings",
    "pipeline.status": "monitoring.status",
    "pipeline.steps": "runs.steps",
    "pipeline.verification": "audit.verification",
    "pipeline.views": "calculation.inputs",
    "pipeline.waiting": "ingestion.waiting",
    "pipeline.whatif": "audit.whatif",
    "web.mount": "orchestration.mount",
}
"""Where its names are now. A module that was split has several places, and a package none."""


class Finder:
    """One place gives the very same module, so that there is one of each class and cache."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        if package != __package__ or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=not MOVED[old])  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        places = MOVED[module.__name__.partition(".")[2]].split()
        found = [importlib.import_module(f"{__package__}.{place}") for place in places]
        if len(found) == 1:
            sys.modules[module.__name__] = found[0]
        for part in found:
            vars(module).update({name: member for name, member in vars(part).items() if not name.startswith("__")})
