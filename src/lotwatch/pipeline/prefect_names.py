"""What Lotwatch's flows, deployments and events are called in Prefect. prefect.yaml uses the same names."""

from lotwatch.plain import fingerprint
from lotwatch.store.workspace import Workspace

SURVEILLANCE_FLOW = "lotwatch-surveillance"
SURVEILLANCE_DEPLOYMENT = "on-schedule"
NEW_DATA_DEPLOYMENT = "on-new-data"
NEW_DATA_EVENT = "lotwatch.new-data"
NEW_DATA_TRIGGER = "lotwatch-new-data"
ALERT_EVENT_PREFIX = "lotwatch.alert."
# The file in .lotwatch/ that ties a workspace to its Prefect database.
TOKEN_NAME = "prefect-token"


def event_resource(workspace: Workspace) -> dict[str, str]:
    return {
        "prefect.resource.id": f"lotwatch.workspace.{fingerprint(ascii(str(workspace.root)))[:12]}",
        "prefect.resource.name": workspace.root.name,
    }
