"""What can be tried of the launchers without their schedulers."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_a_checkout_on_windows_gives_scripts_that_bash_can_run():
    shutil.copytree(ROOT / "jobs", "jobs")
    shutil.copy(ROOT / ".gitattributes", ".")
    Path("other.txt").write_text("a\n")
    with Path(".gitattributes").open("a") as attributes:  # shows that the setting takes effect
        attributes.write("other.txt !eol\n")
    for command in ("init -q", "add .", "checkout-index -a --prefix=out/"):
        subprocess.run(["git", "-c", "core.autocrlf=true", *command.split()], check=True)
    files = (path for path in Path("out").rglob("*") if path.is_file())
    assert [file.name for file in files if b"\r" in file.read_bytes()] == ["other.txt"]


@pytest.mark.parametrize("address", ["u:7/SeCrEt@127.0.0.1/db", "127.0.0.1/db?Password=SeCrEt"])
def test_no_password_is_submitted_to_the_jobs_api(address):
    command = [ROOT / "jobs/ray_job.sh", "/data", "seed=1", f"tracking.uri=postgresql://{address}"]
    env = os.environ | {"RAY_API_SERVER_ADDRESS": "http://127.0.0.1:9"}
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    assert (done.returncode, "SeCrEt" in done.stdout + done.stderr) == (2, False)
    assert "Set MLFLOW_TRACKING_URI" in done.stderr
