"""editors/neovim.lua, as the whole configuration of a headless Neovim."""

import json
import os
import subprocess
from pathlib import Path

from conftest import AA2V, PROJECT

PROGRAM = """\
// 😀
$module [count] $in (n: $uint<8>) $out (y: $uint<8>) $is {
  $branchblock [b] {
    $merge $entry again $phi i := $zero<8> $on $entry (i + 1) $on again $endmerge
    $if (i < n) $then $place [again] $endif
  } (i => last)
  y := lost
}
"""


def test_a_session(tmp_path):
    file = tmp_path / "my désign.aa"
    file.write_bytes(PROGRAM.replace("\n", "\r\n").encode("utf-8-sig"))
    homes = {f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CONFIG", "DATA", "STATE", "CACHE")}
    env = os.environ | homes | {"PATH": f"{AA2V.parent}{os.pathsep}{os.environ['PATH']}"}
    command = ["nvim", "--headless", "-u", PROJECT / "editors/neovim.lua", file, "-S", Path(__file__).with_name("session.lua")]
    seen = subprocess.run(command, env=env, capture_output=True, timeout=120, check=True).stdout
    assert json.loads(seen) == {"error": [6, 7, "unknown-name"], "hint": 3}
    assert file.read_text(encoding="utf-8-sig") == PROGRAM.replace("lost", "last").replace("again", "more")
