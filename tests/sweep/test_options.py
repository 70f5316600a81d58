from pathlib import Path

import pytest

from leadline.core.errors import InputError
from leadline.sweep.cluster_file import read_cluster_file
from leadline.sweep.options import ClusterOptions

HERE = Path(__file__)
SLURM = '[slurm]\ncores = 2\nmemory = "4GB"\nwalltime = "01:00:00"\nmax_jobs = 3\n'


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "--workers: must be from 1"),
        ({"workers": 100_000}, "--workers: must be from 1"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "only one"),
        ({"scheduler": "127.0.0.1"}, "tcp://host:port"),
        ({"scheduler": "http://127.0.0.1:8787"}, "tcp://host:port"),
        ({"scheduler": "tcp://127.0.0.1:99999"}, "tcp://host:port"),
        ({"scheduler": "tcp://127.0.0.1:1", "tls_cert": HERE}, "only with --scheduler tls://"),
        ({"scheduler": "tls://127.0.0.1:1", "tls_cert": HERE}, "give both"),
        ({"scheduler": "tls://127.0.0.1:1", "tls_cert": Path("absent.pem")}, "no such file"),
        ({"cluster_file": Path("absent.toml")}, "cannot read"),
        ({"wait_seconds": float("nan")}, "above 0"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        ClusterOptions(**options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SLURM + 'partiton = "long"', "slurm.partiton.*Did you mean 'partition'"),
        (SLURM + 'partition = "a b"', "slurm.partition.*without spaces"),
        (SLURM + 'directives = ["qos=long"]', "slurm.directives.*--qos"),
        (SLURM.replace("cores = 2\n", ""), "slurm.cores.*required"),
        (SLURM.replace('"4GB"', '"4"'), "slurm.memory.*4GB"),
        (SLURM.replace("01:00:00", "1h"), "slurm.walltime"),
        (SLURM.replace("= 3", "= 0"), "slurm.max_jobs"),
        (SLURM.replace("[slurm]", "[pbs]"), r"one table, \[slurm\]"),
        ("[slurm", "not valid TOML"),
    ],
)
def test_a_bad_cluster_file_is_refused(tmp_path, text, message):
    (tmp_path / "cluster.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        ClusterOptions(cluster_file=tmp_path / "cluster.toml")


def test_logs_go_beside_the_cluster_file(tmp_path):
    (tmp_path / "cluster.toml").write_text(SLURM, encoding="utf-8-sig")
    assert Path(read_cluster_file(tmp_path / "cluster.toml").log_folder).parent == tmp_path
