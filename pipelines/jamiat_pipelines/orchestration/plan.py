"""Which assets a run must take for the store, the published build and the history to agree with the files."""

from collections.abc import Iterator

import dagster as dg

from jamiat.faults import InputError
from jamiat.files import ChangedWhileReadingError
from jamiat.tables.graph import STEPS
from jamiat_pipelines.orchestration.records import History
from jamiat_pipelines.orchestration.specs import DATABASE_KEY, REPORT_KEY, TABLE_OF, key_of
from jamiat_pipelines.publishing import freshness
from jamiat_pipelines.request import Request
from jamiat_pipelines.store.builder import Builder

_PUBLICATION = (DATABASE_KEY, REPORT_KEY)


def selection(request: Request, instance: dg.DagsterInstance, job: dg.JobDefinition) -> list[dg.AssetKey]:
    """The assets of the job that are behind, with the publication and all that follows. Empty if none is behind."""
    builder = Builder(request)
    try:
        lacking = builder.stale()
        is_published = freshness.is_current(request)
    except (InputError, ChangedWhileReadingError):
        # The run names the fault.
        return sorted(job.asset_layer.executable_asset_keys)
    history = History(instance, list(STEPS.values()))
    steps = [step for step in STEPS.values() if step in lacking or not history.shows(step, builder)]
    if not steps and is_published and history.shows_publication(builder) and not any(_users(job, instance, [])):
        return []
    ours = [*(key_of(table) for step in steps for table in step.tables), *_PUBLICATION]
    return [*ours, *_users(job, instance, ours)]


def users_assets(job: dg.JobDefinition) -> list[dg.AssetKey]:
    """The assets of the job that the user has added, each after its parents."""
    added = set(job.asset_layer.executable_asset_keys) - {*TABLE_OF, *_PUBLICATION}
    return [key for key in job.asset_layer.asset_graph.toposorted_asset_keys if key in added] if added else []


def _users(job: dg.JobDefinition, instance: dg.DagsterInstance, taken: list[dg.AssetKey]) -> Iterator[dg.AssetKey]:
    """The user's assets that follow those taken, were never made, have new code, or are older than a parent."""
    behind = set(taken)
    for key in users_assets(job):
        node = job.asset_layer.get(key)
        made = instance.get_latest_materialization_events([key, *node.parent_keys])
        own = made.get(key)
        if (
            not own
            or behind & node.parent_keys
            or node.code_version not in (None, (own.tags or {}).get("dagster/code_version"))
            or any(parent and parent.timestamp > own.timestamp for parent in made.values())
        ):
            behind.add(key)
            yield key
