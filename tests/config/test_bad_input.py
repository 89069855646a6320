import socket
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import stores

BAD = [
    ("algorithm.revolutoin=0.4", "Did you mean revolution?"),
    ("algoritm.xi=0.4", "Did you mean algorithm.xi?"),
    ("xi=0.4", "Did you mean algorithm.xi?"),
    ("seeds=1", "Did you mean seed?"),
    ("islands.cont=2", "Did you mean islands.count?"),
    ("case.demand.powr=1", "Did you mean power?"),
    ("case.demnd.power=1", "Did you mean demand.power?"),
    ("case.boilers.9.max=1", "its boilers by a number from 0 to 4"),
    ("case=chp244", "Did you mean chp24?"),
    ("case=null", "no case called None"),
    ("algorithm=icho", "Did you mean ichho?"),
    ("experiment=dem", "Did you mean demo?"),
    ("islands=4", "no islands called 4"),
    ("algorithm=hho algorithm.xi=0.5", "algorithm.xi is not a key of hho"),
    ("algorithm._target_=os.system", "is not a key of ichho"),
    ("algorithm.revolution=0.4,1.5", "from 0 to 1, not 1.5"),
    ("algorithm.revolution=nan", "from 0 to 1, not nan"),
    ("algorithm.revolution=true", "must be a number"),
    ("algorithm.revolution=null", "algorithm.revolution must be"),
    ("algorithm.hawks=2.5", "whole number"),
    ("algorithm.hawks=[1,2]", "whole number"),
    ("algorithm.hawks=15", "needs at least 20"),
    ("case=chp24,chp48 islands.count=20", "an island gets 15"),
    ("islands.every=0", "islands.every must be"),
    ("algorithm.xi=${nothing}", "nothing"),
    ("seed=1,2,1", "seed repeats 1"),
    ("seed=1,1.0", "seed repeats 1"),
    ("seed=1 seed=2", "given twice"),
    ("seed=-1", "at least 0"),
    ("seed=range(-1,3)", "at least 0"),
    ("seed=", "seed must be"),
    ("seed=range(0)", "grid is empty"),
    ("seed=range(0,5,0)", "step other than 0"),
    ("seed=range(5", "Cannot read the override"),
    ("algorithm.xi=interval(0,1)", "say how many points to draw"),
    ("chp24", "Write KEY=VALUE"),
    ("case.demand.power=2000,99999", "the units supply"),
    ("case.demand.heat=much", "case.demand.heat"),
    ("case.budget.hawks=0", "case.budget.hawks must be"),
    ("seed=range(1000001)", "the limit is 1,000,000"),
    ("seed=range(100000000000000000000000)", "the limit is 1,000,000"),
    ("algorithm.xi=range(0,1,1e-15)", "the limit is 1,000,000"),
    ("seed=range(1000) algorithm.hawks=range(20,999999)", "the limit is 1,000,000"),
    ("ray.workers=0", "ray.workers must be"),
    ("ray.workers=1,2", "cannot be an axis"),
    ("ray.workers=99999", "usable CPUs"),
    ("ray.address=nonsense", "HOST:PORT"),
    ("bound.time_limit=-1", "bound.time_limit must be"),
    ("--case-file nothing.yaml", "nothing.yaml"),
    ("--config-dir nothing", "not a folder"),
    ("--out /dev/null/sweep", "Cannot write to the folder"),
]


@pytest.mark.parametrize(("words", "cause"), BAD)
def test_bad_input_gets_one_line_and_leaves_nothing(chped, tmp_path, words, cause):
    code, out, err = chped("sweep", *words.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert not list(tmp_path.iterdir())


def test_an_address_where_nothing_listens_is_refused(chped, tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        code, _, err = chped("sweep", f"ray.address={address}")
    assert code == 2
    assert f"Cannot reach a Ray cluster at {address}" in err
    assert not list(tmp_path.iterdir())


def test_a_port_that_is_not_rays_is_refused(chped):
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        code, _, err = chped("sweep", f"ray.address=127.0.0.1:{server.server_port}")
    assert (code, "something else listens there" in err) == (2, True)


def test_someone_elses_table_is_not_overwritten(chped, write):
    table = write("results/runs.csv", "mine")
    code, _, err = chped("sweep", "--out", "results")
    assert (code, table.read_text()) == (2, "mine")
    assert "runs.csv is not in the form that a sweep writes" in err


@pytest.mark.parametrize(
    "words", [["sweep", "seed=1,1"], ["sweep", "--dry-run"], ["solve", "case=chp4"]]
)
def test_these_import_neither_ray_nor_mlflow(words):
    python, _, program = stores.CHPED
    hook = "import atexit, sys; atexit.register(lambda: print({'ray', 'mlflow'} & {*sys.modules}))"
    done = subprocess.run([python, "-c", f"{hook}; {program}", *words], capture_output=True)
    assert done.stdout.splitlines()[-1] == b"set()"
