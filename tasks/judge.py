"""Judge: from the findings of every model to each lot's standing. Too cheap to send to a worker."""

from collections.abc import Iterable, Iterator

from prefect import task

from lotwatch.judgement.item import JudgedItem, judge_item
from lotwatch.pipeline.assess.assessment import Assessment
from lotwatch.tasks.items import StaleItems
from lotwatch.tasks.options import UNCACHED


def judge(items: StaleItems, analysed: Iterable[Assessment]) -> Iterator[tuple[Assessment, JudgedItem]]:
    for assessment in analysed:
        with items.recording_failure(assessment.item):
            yield assessment, judge_lots(assessment)


@task(name="judge", task_run_name="judge {assessment.item}", **UNCACHED)
def judge_lots(assessment: Assessment) -> JudgedItem:
    return judge_item(assessment.evidence())
