"""The Airflow DAGs that serve every index: restatements, reviews, sending and deadlines."""

from indexdesk.orchestration.factory import wanted
from indexdesk.orchestration.restate import restate_dag
from indexdesk.orchestration.review import review_dag
from indexdesk.orchestration.send import send_dag
from indexdesk.orchestration.watch import watch_dag

if wanted("restate"):
    restate = restate_dag()
if wanted("review"):
    review = review_dag()
if wanted("send"):
    send = send_dag()
if wanted("watch"):
    watch = watch_dag()
