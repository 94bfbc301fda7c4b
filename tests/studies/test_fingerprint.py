import subprocess
import sys

import jaxtruss as jt
from jaxtruss.studies.fingerprint import code_version


def test_code_version_does_not_depend_on_what_else_is_imported():
    script = "import jaxtruss as jt; from jaxtruss.studies.fingerprint import code_version; "
    script += "print(code_version(jt.algorithm('pso')))"
    alone = subprocess.check_output([sys.executable, "-c", script], text=True).strip()
    assert code_version(jt.algorithm("auto")) != alone
    assert code_version(jt.algorithm("pso")) == alone
