import jaxtruss as jt
from jaxtruss.io.problems import truss_file


def test_a_command_checks_its_file_once(cli, tmp_path, monkeypatch):
    path = jt.save_truss("ten-bar-1", tmp_path / "truss.json")
    checks, check = [], truss_file.checked_truss
    monkeypatch.setattr(truss_file, "checked_truss", lambda *a: checks.append(a) or check(*a))
    assert "has variables" in cli("analyze", path).err
    assert len(checks) == 1
