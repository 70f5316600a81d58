"""How a reassessment is run and retried. `Options` are also those of its Prefect deployment."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field

from leadline.core.errors import InfrastructureError
from leadline.storage.folder import LockedError

FIRST_DELAY_SECONDS = 5
LONGEST_DELAY_SECONDS = 600


class Options(BaseModel):
    """Each is the flag of the same name of `leadline reassess`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    force: bool = False
    accept_less_data: bool = False
    retries: int = Field(default=3, ge=0)

    scenario: list[str] = Field(default=[])
    replicates: int | None = None
    trials: int | None = None
    seed: int | None = None

    workers: int | None = None
    scheduler: str | None = None
    cluster: Path | None = None
    tls_ca_file: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    wait: float = 120


def may_pass(error: BaseException) -> bool:
    """A busy archive is not waited for: the run that holds it is doing the work."""
    return isinstance(error, InfrastructureError) and not isinstance(error, LockedError)


def delays(retries: int) -> list[float]:
    """The seconds before each retry. The last stands for all that follow, as in Prefect."""
    return [min(FIRST_DELAY_SECONDS * 3**n, LONGEST_DELAY_SECONDS) for n in range(min(retries, 6))]
