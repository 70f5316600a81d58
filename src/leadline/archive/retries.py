"""Which faults are worth another try, and when."""

from leadline.core.errors import InfrastructureError
from leadline.storage.folder import LockedError

FIRST_DELAY_SECONDS = 5
LONGEST_DELAY_SECONDS = 600


def may_pass(error: BaseException) -> bool:
    """A busy archive is not waited for: the run that holds it is doing the work."""
    return isinstance(error, InfrastructureError) and not isinstance(error, LockedError)


def delays(retries: int) -> list[float]:
    """The seconds before each retry. The last stands for all that follow, as in Prefect."""
    return [min(FIRST_DELAY_SECONDS * 3**n, LONGEST_DELAY_SECONDS) for n in range(min(retries, 6))]
