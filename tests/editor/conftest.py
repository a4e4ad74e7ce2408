"""The tests of `aa2v lsp`. `cargo test --test user editor` runs them, and names the program in AA2V."""

import os
import sys
from pathlib import Path

AA2V = Path(os.environ["AA2V"])
PROJECT = Path(__file__).resolve().parents[2]

sys.path.append(str(PROJECT / "bench"))
