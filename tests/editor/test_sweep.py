"""Every request at every position of the examples, and on truncated and damaged copies of them.

AA2V_STRIDE=N takes one case in N. Nothing may fail, and nothing may be printed, as a panic is.
"""

import os
import random
import re
import shutil
import subprocess

import pytest
from conftest import AA2V, PROJECT

from editor import Client

STRIDE = int(os.environ.get("AA2V_STRIDE", "150"))
EXAMPLES = PROJECT / "aa-examples"
REFUSED = -32803
TOKEN = re.compile(r"\$?[\w.]+|:=|\S")
JUNK = ["(", ")", "{", "}", "[", "<", "$", "#", "##", "#if X", "//", "😀", "\\u", "\r", "\0", ":=", "0x", "$if", "$module", "$while"]
SYNTAX = {"syntax", "unclosed", "unopened", "unknown-keyword", "stray-character", "malformed-literal"}
SYNTAX |= {"missing-parentheses", "hex-literal"}


@pytest.fixture(params=sorted(EXAMPLES.rglob("*.aa")) + sorted(EXAMPLES.rglob("*.hsys")), ids=lambda path: path.name)
def example(request, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    path = tmp_path / "examples" / request.param.relative_to(EXAMPLES)
    with open(tmp_path / "log", "w") as log:
        client = Client(AA2V, path, log.fileno())
        yield client, path, path.read_text(), random.Random(path.name)
        client.close()
    assert (client.process.returncode, (tmp_path / "log").read_text()) == (0, "")


def sample(cases, rng):
    return cases[rng.randrange(min(STRIDE, len(cases))) :: STRIDE]


def position(text, offset):
    lines = re.split(r"\r\n|\r|\n", text[:offset])
    return {"line": len(lines) - 1, "character": len(lines[-1].encode("utf-16-le")) // 2}


def ask(client, method, **params):
    answer = client.ask(f"textDocument/{method}", params)
    assert "result" in answer or (answer["error"]["code"] == REFUSED and "ename" in method), (method, params, answer)
    return answer.get("result")


def ask_at(client, text, offset):
    """A new name costs an analysis, so it is tried only at the start of a word."""
    at = position(text, offset)
    for method in ("hover", "definition", "completion"):
        ask(client, method, position=at)
    references = ask(client, "references", position=at, context={"includeDeclaration": True})
    name = ask(client, "prepareRename", position=at)
    assert not name or name in [reference["range"] for reference in references]
    old = name and re.split(r"\r\n|\r|\n", text)[at["line"]][name["start"]["character"] : name["end"]["character"]]
    return name, ask(client, "rename", position=at, newName=old if name and name["start"] != at else "unheard_of")


def ask_of_file(client, text, has_hints):
    ask(client, "documentSymbol")
    ask(client, "formatting", options={"tabSize": 2, "insertSpaces": True})
    if has_hints:
        ask(client, "inlayHint", range={"start": position(text, 0), "end": position(text, len(text))})


def try_copy(client, text, offset):
    """Gives its errors. Its hints are asked for only if they need no compile."""
    errors = [own for own in client.edit(text) if own["severity"] == 1]
    ask_at(client, text, offset)
    ask_of_file(client, text, has_hints=bool(errors))
    return errors


def begins_with(text, error):
    start = error["range"]["start"]
    return TOKEN.search(text.split("\n")[start["line"]], start["character"])[0]


def test_every_position(example):
    client, path, text, rng = example
    assert client.edit(text) == []
    ask_of_file(client, text, has_hints=STRIDE == 1)
    # The ports of a leaf are named in its netlist too.
    is_free = "##" not in text and not path.with_name("aa2v.toml").exists()
    for offset in sample(range(len(text) + 1), rng):
        name, edit = ask_at(client, text, offset)
        assert edit or not (name and is_free), position(text, offset)


def test_truncated_copies(example):
    client, _, text, rng = example
    for token in sample(list(TOKEN.finditer(text)), rng):
        end = rng.randint(token.start() + 1, token.end())
        try_copy(client, text[:end], end)


def test_half_typed_lines_give_only_syntax_errors(example):
    """The other lines are sound. An error of meaning in them is false, unless it is at a name that is gone."""
    client, path, text, rng = example
    for token in sample(list(TOKEN.finditer(text)), rng):
        before, (gone, rest) = text[: token.end()], text[token.end() :].split("\n", 1)
        copy, line = f"{before}\n{rest}", before.rsplit("\n", 1)[-1]
        errors = try_copy(client, copy, token.end())
        if path.suffix == ".aa" and "#" not in line and any(own["code"] in SYNTAX for own in errors):
            others = [own for own in errors if own["range"]["start"]["line"] != before.count("\n")]
            assert all(own["code"] in SYNTAX or begins_with(copy, own) in TOKEN.findall(gone) for own in others), line


def test_damaged_copies_are_refused_as_by_the_compiler(example):
    client, path, text, rng = example
    tokens = list(TOKEN.finditer(text))
    for token in sample(tokens[::3], rng):
        new = rng.choice(["", rng.choice(JUNK), rng.choice(tokens)[0], f"{token[0]} {rng.choice(JUNK)}"])
        copy = text[: token.start()] + new + text[token.end() :]
        codes = {own["code"] for own in try_copy(client, copy, token.start() + len(new))}
        if path.suffix == ".aa" and "#" not in copy:
            said = subprocess.run([AA2V, "fmt", "-"], input=copy.encode(), capture_output=True, check=False)
            assert codes & SYNTAX or not SYNTAX & set(re.findall(r"error\[(.*?)\]", said.stderr.decode())), copy


MODULE = "$module [m] $in () $out () $is {\n"
ODD_TEXTS = {
    "parentheses": (MODULE + "; x := " + "(" * 9000, "stray-character"),
    "ifs": (MODULE + "$if x $then\n" * 3000, "limit"),
    "half a surrogate pair": ("// \ud83d 😀\n\ude00", "stray-character"),
    "nothing but errors": (MODULE + "x := ;\n" * 500 + "}", "stray-character"),
}


@pytest.mark.parametrize("name", ODD_TEXTS)
def test_odd_text_in_no_file(name, tmp_path):
    text, code = ODD_TEXTS[name]
    client = Client(AA2V, tmp_path)
    client.uri = "untitled:Untitled-1"
    found = client.edit(text)
    assert (found[0]["code"], len(found) <= 50) == (code, True)
    for line in (0, 1, 10**6):
        ask(client, "completion", position={"line": line, "character": 10**6})
    assert client.edit("") == []
    client.close()
