"""Where the work runs. Importing this does not import Dask."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from leadline.core.errors import InputError

MOST_WORKERS = 512


@dataclass(frozen=True)
class ClusterOptions:
    """Give one of `workers`, `scheduler` and `cluster_file`, or none for all of this machine."""

    workers: int | None = None
    """The number of worker processes on this machine."""
    scheduler: str | None = None
    """The address of a running Dask scheduler: `tcp://host:port` or `tls://host:port`."""
    cluster_file: Path | None = None
    """A TOML file that describes Slurm jobs to run the workers in."""
    tls_ca_file: Path | None = None
    """For a `tls://` scheduler: the certificate of the authority that signed its own."""
    tls_cert: Path | None = None
    """This client's certificate."""
    tls_key: Path | None = None
    """Its private key, unless that is in the certificate's file."""
    wait_seconds: float = 120.0
    """How long to go on without any worker, or without an answer from the scheduler."""

    @classmethod
    def from_flags(cls, flags: Any) -> Self:
        """From anything with an attribute for each of the command line's cluster flags."""
        return cls(
            workers=flags.workers,
            scheduler=flags.scheduler,
            cluster_file=flags.cluster,
            tls_ca_file=flags.tls_ca_file,
            tls_cert=flags.tls_cert,
            tls_key=flags.tls_key,
            wait_seconds=flags.wait,
        )

    def __post_init__(self) -> None:
        places = {
            "--workers": self.workers,
            "--scheduler": self.scheduler,
            "--cluster": self.cluster_file,
        }
        given = [flag for flag, value in places.items() if value is not None]
        if len(given) > 1:
            raise InputError("", " and ".join(given), "give only one of these.")
        if self.workers is not None and not 1 <= self.workers <= MOST_WORKERS:
            raise InputError("", "--workers", f"must be from 1 to {MOST_WORKERS}.")
        if not self.wait_seconds > 0:
            raise InputError("", "--wait", "must be above 0 seconds.")
        if self.scheduler is not None and not _is_address(self.scheduler):
            raise InputError("", "--scheduler", "write it as tcp://host:port or tls://host:port.")
        self._check_tls()
        if self.cluster_file is not None:
            from leadline.sweep.cluster_file import read_cluster_file

            read_cluster_file(Path(self.cluster_file))  # to refuse a bad one before any work

    def _check_tls(self) -> None:
        files = {
            "--tls-ca-file": self.tls_ca_file,
            "--tls-cert": self.tls_cert,
            "--tls-key": self.tls_key,
        }
        for flag, file in files.items():
            if file is not None and not (self.scheduler or "").startswith("tls://"):
                raise InputError("", flag, "applies only with --scheduler tls://host:port.")
            if file is not None and not Path(file).is_file():
                raise InputError(file, flag, "there is no such file.")
        if any(files.values()) and not (self.tls_ca_file and self.tls_cert):
            raise InputError("", "--tls-ca-file and --tls-cert", "give both of these.")


def _is_address(text: str) -> bool:
    address = re.fullmatch(r"(tcp://|tls://)?([\w.-]+|\[[0-9a-fA-F:]+\]):(\d{1,5})/?", text)
    return address is not None and 0 < int(address[3]) < 2**16
