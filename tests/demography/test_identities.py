import json
from pathlib import Path

from fecund.cli import main


def test_the_engine_proves_the_algebra(capsys):
    assert main(["verify", str(Path(__file__).with_name("identities.toml")), "--json"]) == 0
    verdicts = {claim["id"]: claim for claim in json.loads(capsys.readouterr().out)}
    assert verdicts.pop("levels-taken-for-ratios")["verdict"] == "wrong"
    assert {(claim["verdict"], claim["proved"]) for claim in verdicts.values()} == {("holds", True)}
