"""The least that a night can cost: import GX, and run an empty flow in the same way."""

import sys
from pathlib import Path

from flows.service.launch import flow_session

if __name__ == "__main__":
    with flow_session(Path(sys.argv[1]), preload="great_expectations"):
        from prefect import flow

        flow(name="empty")(lambda: None)()
