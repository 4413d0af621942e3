import os
import re

import pytest
import yaml
from checkout import Checkout
from local_slurm import NotOurs, check_machine_is_free, local_slurm
from samples import ROOT

PROFILE = yaml.safe_load((ROOT / "workflow/profiles/slurm/config.yaml").read_text())


def test_a_real_clusters_configuration_is_left_alone(tmp_path):
    (config := tmp_path / "slurm.conf").write_text("ClusterName=real\n")
    with pytest.raises(NotOurs, match="not the tests' own"):
        check_machine_is_free(config)


def test_every_rule_is_local_or_has_resources():
    text = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    rules = re.findall(r"rule (\w+):\n((?: .*\n)+)", text)
    submitted = {name for name, body in rules if "script:" in body and "localrule" not in body}
    assert "simulation_estimate" in submitted
    assert submitted <= PROFILE["set-resources"].keys()


@pytest.mark.skipif(
    not os.environ.get("SURVIVORPOLICY_TEST_SLURM"),
    reason="set SURVIVORPOLICY_TEST_SLURM=1 to install and start SLURM here, as root",
)
def test_a_cluster_run_equals_a_local_one_byte_for_byte(finished, tmp_path_factory):
    checkout, state = Checkout(tmp_path_factory.mktemp("cluster")), tmp_path_factory.mktemp("slurm")
    try:
        with local_slurm(state):
            checkout.run(
                *("--profile", "profiles/slurm"),
                *("--default-resources", "slurm_account=lab", "slurm_partition=test"),
                # This cluster has no accounting database, and is polled faster than is polite.
                *("--slurm-no-account", "--slurm-status-command", "squeue"),
                *("--slurm-init-seconds-before-status-checks", "6"),
                cores=(),
            )
    except NotOurs as reason:
        pytest.skip(str(reason))

    jobs = (state / "jobs.txt").read_text()
    assert jobs.count("JobState=COMPLETED") == jobs.count("JobId=") >= 10
    patterns = ("figures/*", "tables/*", "simulation/**/*", "datasets/**/*")
    patterns += ("mimic-synthetic/*", "mimic-synthetic/analysis/*")
    there, here = checkout.contents(*patterns), finished.contents(*patterns)
    assert there.keys() == here.keys()
    assert [name for name in here if there[name] != here[name]] == []
