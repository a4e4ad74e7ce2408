"""Each feature, through pytest-lsp: a client that also checks the answers against the protocol."""

import asyncio
import json
import re
import shutil
import subprocess
from urllib.parse import unquote

import pytest
import pytest_lsp
from conftest import AA2V, PROJECT
from lsprotocol import types
from pygls.exceptions import JsonRpcException

EVERYWHERE = types.Range(types.Position(0, 0), types.Position(10**6, 0))


@pytest_lsp.fixture(config=pytest_lsp.ClientServerConfig(server_command=[str(AA2V), "lsp"]))
async def client(lsp_client: pytest_lsp.LanguageClient):
    for method in (types.CLIENT_REGISTER_CAPABILITY, types.WORKSPACE_INLAY_HINT_REFRESH):
        lsp_client.feature(method)(lambda params=None: None)
    capabilities = pytest_lsp.client_capabilities("visual-studio-code")
    await lsp_client.initialize_session(types.InitializeParams(capabilities=capabilities))
    yield
    await lsp_client.shutdown_session()


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "my désign 😀"
    folder.mkdir()
    return folder


def units(text):
    return len(text.encode("utf-16-le")) // 2


class File:
    """An open file. A place in it is named by its text, with `‸` for the cursor."""

    def __init__(self, client, path, text=None):
        self.client, self.path, self.uri, self.version = client, path, path.as_uri(), 1
        self.text = path.read_text() if text is None else text
        self.id = types.TextDocumentIdentifier(self.uri)
        item = types.TextDocumentItem(self.uri, "aa", 1, self.text)
        client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def edit(self, old, new):
        assert old in self.text
        self.text, self.version = self.text.replace(old, new, 1), self.version + 1
        file = types.VersionedTextDocumentIdentifier(uri=self.uri, version=self.version)
        change = types.TextDocumentContentChangeWholeDocument(self.text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(file, [change]))

    def position(self, place):
        before = self.text[: self.text.index(place.replace("‸", "")) + place.index("‸")]
        return types.Position(before.count("\n"), units(before.rsplit("\n", 1)[-1]))

    def at(self, place):
        return {"text_document": self.id, "position": self.position(place)}

    def offset(self, position):
        lines = self.text.split("\n")
        start = lines[position.line].encode("utf-16-le")[: 2 * position.character].decode("utf-16-le")
        return sum(len(line) + 1 for line in lines[: position.line]) + len(start)

    def under(self, range):
        return self.text[self.offset(range.start) : self.offset(range.end)]

    def edited(self, edits):
        text = self.text
        for edit in sorted(edits, key=lambda edit: self.offset(edit.range.start), reverse=True):
            text = text[: self.offset(edit.range.start)] + edit.new_text + text[self.offset(edit.range.end) :]
        return text

    async def outline(self):
        return await self.client.text_document_document_symbol_async(types.DocumentSymbolParams(self.id))

    async def problems(self):
        """Diagnostics are published before a later request is answered."""
        await self.outline()
        found = self.client.diagnostics.get(self.uri, [])
        found = sorted(found, key=lambda own: self.offset(own.range.start))
        return [(own.range.start.line + 1, own.code, self.under(own.range)) for own in found]

    async def hover(self, place):
        hover = await self.client.text_document_hover_async(types.HoverParams(**self.at(place)))
        return hover and re.sub(r"\n+", " | ", re.sub(r"```(aa)?", "", hover.contents.value).strip())

    async def definition(self, place):
        return lines_of(await self.client.text_document_definition_async(types.DefinitionParams(**self.at(place))))

    async def references(self, place, declaration=True):
        params = types.ReferenceParams(context=types.ReferenceContext(declaration), **self.at(place))
        return lines_of(await self.client.text_document_references_async(params))

    async def rename(self, place, name):
        edit = await self.client.text_document_rename_async(types.RenameParams(new_name=name, **self.at(place)))
        return edit.changes

    async def renamed(self, place, name):
        return self.edited((await self.rename(place, name))[self.uri])

    async def completions(self, place):
        return await self.client.text_document_completion_async(types.CompletionParams(**self.at(place)))

    async def offers(self, place):
        return {item.label for item in await self.completions(place) if not item.label.startswith("$")}

    async def format(self):
        params = types.DocumentFormattingParams(self.id, types.FormattingOptions(2, True))
        return await self.client.text_document_formatting_async(params)

    async def hints(self):
        hints = await self.client.text_document_inlay_hint_async(types.InlayHintParams(self.id, EVERYWHERE))
        return [(hint.position.line + 1, hint.label) for hint in hints]


def lines_of(locations):
    return [f"{unquote(own.uri).rsplit('/', 1)[1]}:{own.range.start.line + 1}" for own in locations]


SUM = """\
$parameter W {4 * 3}
$record [Pair] <$uint<W> > <$int<4> >
// The *words* to add.
$pipe words: $uint<W> $depth 2
$constant LAST: $uint<4> := 9
$module [twice] $in (a: $uint<W>) $out (b: $uint<W>) $is {
  b := (a + a)
}
$module [sum] $in (p: Pair) $out (total: $uint<W>) $is {
  $branchblock [add] {
    $merge $entry again
      $phi i := $zero<4> $on $entry (i + 1) $on again
      $phi a := p[0] $on $entry next $on again
    $endmerge
    word := words $buffering W
    $call twice (word) (double)
    next := (a + double)
    $if (i < LAST) $then $place [again] $endif
  } (next => last)
  total := last
}
"""


@pytest.fixture
async def sum_(client, folder):
    return File(client, folder / "sum.aa", SUM)


async def test_diagnostics_follow_edits(sum_):
    assert await sum_.problems() == []
    sum_.edit("(a + double)", "(a + duoble)")
    assert await sum_.problems() == [(17, "unknown-name", "duoble")]
    assert "did you mean `double`?" in sum_.client.diagnostics[sum_.uri][0].message
    sum_.edit("duoble", "double")
    assert await sum_.problems() == []


async def test_errors_of_meaning_are_found_past_syntax_errors_of_the_same_module(sum_):
    sum_.edit("(a + a)", "(a + ")
    sum_.edit("word := words", "word := words ;")
    sum_.edit("(a + double)", "(a + i)")
    sum_.edit("(i < LAST)", "i < LAST")
    sum_.edit("total := last", "total := lost")
    codes = [(line, code) for line, code, _ in await sum_.problems()]
    assert codes == [
        (7, "unclosed"),
        (15, "stray-character"),
        (17, "type-clash"),
        (18, "missing-parentheses"),
        (20, "unknown-name"),
    ]


@pytest.mark.parametrize(
    "old, new",
    [
        ("$pipe words: $uint<W>", "$pipe words: $uin<W>"),
        ("$parameter W {4 * 3}", "$parameter W {4 *"),
        ("[twice] $in (a:", "[twice] $in (a: :"),
        ("(a + a)\n}", "(a + a)\n"),
        ("(a + a)\n}", "(a + a)\n}}"),
        ("$branchblock [add]", "$branchblok [add]"),
        ("$merge $entry again", "$merge"),
        ("    $endmerge\n", ""),
        ("$on $entry next $on again", "$on"),
        ("word := words $buffering W", "word :="),
        ("next := (a + double)", "next := "),
        ("next := (a + double)", "next := a["),
        ("next := (a + double)", "$switch\n next := (a + double)"),
        ("next := (a + double)", "next := (a + double)\n $if (a"),
        ("next := (a + double)", "next := (a + double)\n $storage late: $uint<W>"),
        ("$then $place [again] $endif", "$then $place [again]"),
        ("$if (i", "if (i"),
        ("(next => last)", "(next => last"),
        ("$branchblock [add] {", "$branchblock [add]"),
        ("$place [again] $endif", "$place ["),
    ],
)
async def test_one_slip_gives_one_error(sum_, old, new):
    sum_.edit(old, new)
    problems = await sum_.problems()
    assert len(problems) == 1, problems


async def test_a_long_module_is_read_like_a_short_one(client, folder):
    lines = [f"  v{n + 1} := (v{n} + 1)" for n in range(1500)]
    lines[300], lines[700], lines[1100] = "  v301 :=", "  v701 := (v700 + nowhere)", "  v1101 := (v1100"
    head = "$module [m] $in (v0: $uint<8>) $out (y: $uint<8>) $is {"
    file = File(client, folder / "a.aa", "\n".join([head, *lines, "  y := v1500 }"]))
    assert await file.problems() == [(303, "syntax", ":"), (702, "unknown-name", "nowhere"), (1102, "unclosed", "(")]
    assert await file.references("‸v900 :=") == ["a.aa:901", "a.aa:902"]
    file.edit("v301 :=", "v301 := v300")
    file.edit("nowhere", "1")
    file.edit("(v1100\n", "v1100\n")
    assert (await file.problems(), await file.hover("y := ‸v1500")) == ([], "v1500: $uint<8> | variable, 8 bits")


async def test_hover(sum_):
    assert await sum_.hover("(a + ‸double)") == "double: $uint<12> | variable, 12 bits"
    assert await sum_.hover(":= ‸words") == r"$pipe words: $uint<12> $depth 2 | pipe, 12 bits | The \*words\* to add\."
    assert await sum_.hover("< ‸LAST") == "$constant LAST: $uint<4> | constant, 4 bits, value 9"
    assert await sum_.hover("$uint<‸W>") == "$parameter W | parameter, value 12"
    assert await sum_.hover("p: ‸Pair") == "$record [Pair] <$uint<12>> <$int<4>> | record, 16 bits"
    assert await sum_.hover("$call ‸twice") == "$module [twice] $in (a: $uint<12>) $out (b: $uint<12>) | module"
    assert await sum_.hover(":= ‸last") == "last: $uint<12> | export, 12 bits"
    assert await sum_.hover("(i ‸< LAST)") == "$uint<1> | expression, 1 bit"
    assert await sum_.hover("(i + ‸1)") == "$uint<4> | expression, 4 bits, value 1"
    assert await sum_.hover("$end‸merge") is None


async def test_definition_and_references_go_by_scope(sum_):
    assert await sum_.definition("(‸a + double)") == ["sum.aa:13"]
    assert await sum_.references("(‸a + a)") == ["sum.aa:6", "sum.aa:7", "sum.aa:7"]
    assert await sum_.definition("$entry ‸next") == ["sum.aa:17"]
    assert await sum_.references("$place [again‸]", declaration=False) == ["sum.aa:12", "sum.aa:13", "sum.aa:18"]
    assert await sum_.definition("‸total := last") == ["sum.aa:9"]
    sum_.edit("next := (a + double)", "next := (a + double")
    assert await sum_.definition("(a + ‸double") == ["sum.aa:16"]


async def test_rename(sum_):
    assert await sum_.renamed("$parameter ‸W", "WIDTH") == re.sub(r"\bW\b", "WIDTH", SUM)
    assert await sum_.renamed("(‸a + a)", "x") == SUM.replace("(a:", "(x:").replace("(a + a)", "(x + x)")
    assert await sum_.renamed("[‸again]", "more") == SUM.replace("again", "more")


async def test_rename_reaches_a_false_if_and_spares_the_words_of_a_report(sum_):
    sum_.edit("  total := last", "#if DEBUG\n  extra := last\n#endif\n  $report (last last last last)\n  total := last")
    expected = sum_.text.replace("last", "end").replace("(end end end", "(last last last")
    assert await sum_.renamed("=> ‸last", "end") == expected


@pytest.mark.parametrize(
    "place, name, why",
    [
        ("‸word :=", "2nd", "not a name"),
        ("‸word :=", "$if", "not a name"),
        ("‸word :=", "", "not a name"),
        ("‸word :=", "next", "would give an error"),
        ("[‸twice]", "sum", "would give an error"),
        # This one compiles, but writes the pipe.
        ("(‸double)", "words", "means something else"),
    ],
)
async def test_rename_refuses_a_bad_or_clashing_name(sum_, place, name, why):
    with pytest.raises(JsonRpcException, match=why):
        await sum_.rename(place, name)


async def test_rename_refuses_what_it_cannot_see(sum_):
    sum_.edit("    next :=", "#define X double\n    next :=")
    sum_.edit("(a + double)", "(a + ##X )")
    with pytest.raises(JsonRpcException, match="##X"):
        await sum_.rename("(‸double)", "other")
    sum_.edit("(a + a)", "(a +")
    with pytest.raises(JsonRpcException, match="syntax errors"):
        await sum_.rename("‸word :=", "other")


def tree(symbols):
    return " ".join(own.name + (f"({tree(own.children)})" if own.children else "") for own in symbols)


async def test_outline(sum_):
    sum_.edit("(a + a)", "(a +")
    symbols = await sum_.outline()
    assert tree(symbols) == "W Pair words LAST twice(a b) sum(p total add(again))"
    assert sum_.under(symbols[-1].range) == SUM[SUM.index("$module [sum]") : -1]


async def test_completion_in_half_typed_text(sum_):
    outer = {"W", "Pair", "words", "LAST"}
    sum_.edit("b := (a + a)", "b := (a + ")
    assert await sum_.offers("b := (a + ‸") == outer | {"a", "b"}
    sum_.edit("    next :=", "    $call tw\n    $place [\n    $en // wo\n#inc\n    next :=")
    assert await sum_.offers("$call tw‸\n") == {"twice", "sum"}
    assert await sum_.offers("$place [‸\n") == {"again"}
    assert await sum_.offers("// wo‸") == set()
    assert "#include" in await sum_.offers("#inc‸")
    endif = next(item for item in await sum_.completions("$en‸ ") if item.label == "$endif")
    assert sum_.under(endif.text_edit.range) == "$en"
    assert await sum_.offers("total := la‸") >= outer | {"p", "total", "last"}
    assert "double" not in await sum_.offers("total := la‸")


@pytest.mark.parametrize("mark, line_break", [("", "\n"), ("\ufeff", "\r\n")])
async def test_formatting(client, folder, mark, line_break):
    tidy = mark + SUM.replace("\n", line_break)
    file = File(client, folder / "sum.aa", tidy.replace("$parameter W", "$parameter  W").replace("  b := (", "b:=( "))
    assert file.edited(await file.format()) == tidy
    file.edit("$endif", "")
    assert await file.format() is None


async def test_columns_count_utf16(client, folder):
    text = "\ufeff$pipe\u00a0p: $uint<8> // 😀\r\n$module [m] $in () $out () $is {\r\n 😀 é\r\n\u200b\u2003p := q }"
    file = File(client, folder / "a.aa", text)
    assert await file.problems() == [(3, "stray-character", "😀"), (3, "stray-character", "é"), (4, "unknown-name", "q")]
    file.edit("😀 é", "")
    assert await file.renamed("‸p :=", "out") == file.text.replace("p:", "out:").replace("p :=", "out :=")


HEADER = "$pipe link: $uint<8>\n"
WRITER = "#include head.aa\n$module [writer] $in (a: $uint<8>) $out () $is { link := a }\n"
READER = "#include head.aa\n$module [reader] $in () $out (b: $uint<8>) $is { b := link }\n"


async def test_an_include_is_read_from_its_unsaved_text(client, folder):
    (folder / "head.aa").write_text(HEADER)
    writer, reader = File(client, folder / "w.aa", WRITER), File(client, folder / "r.aa", READER)
    assert await writer.definition("{ ‸link") == await writer.definition("‸#include") == ["head.aa:1"]
    assert await writer.references("{ ‸link") == ["head.aa:1", "r.aa:2", "w.aa:2"]
    assert set(await writer.rename("{ ‸link", "bus")) == {writer.uri, reader.uri, (folder / "head.aa").as_uri()}
    header = File(client, folder / "head.aa")
    header.edit("link", "bus")
    assert (await header.problems(), await reader.problems()) == ([], [(2, "unknown-name", "link")])
    client.text_document_did_close(types.DidCloseTextDocumentParams(header.id))
    assert await reader.problems() == []


async def test_rename_sees_a_file_that_has_changed_on_disk(client, folder):
    header = folder / "head.aa"
    header.write_text(HEADER)
    writer = File(client, folder / "w.aa", WRITER)
    assert await writer.definition("{ ‸link") == ["head.aa:1"]
    header.write_bytes(f"// é\r\n\r\n {HEADER}".encode("utf-16"))
    [edit] = (await writer.rename("{ ‸link", "bus"))[header.as_uri()]
    assert edit.range.start == types.Position(2, 7)


async def test_a_missing_include_hides_what_follows_from_it(client, folder):
    reader = File(client, folder / "r.aa", READER)
    assert [(line, text) for line, _, text in await reader.problems()] == [(1, "#include head.aa")]
    File(client, folder / "head.aa", HEADER)
    assert await reader.problems() == []


async def test_a_project_gives_files_and_flags(client, folder):
    (folder / "src").mkdir()
    (folder / "aa2v.toml").write_text('version = 1\nfiles = ["src/a.aa", "b.aa"]\nflags = ["-D", "W=5", "-t", "m"]\n')
    (folder / "b.aa").write_text("\n$constant K: $uint<##W> := 3\n")
    file = File(client, folder / "src/a.aa", "$module [m] $in () $out (y: $uint<5>) $is { y := K }")
    assert (await file.problems(), await file.definition(":= ‸K")) == ([], ["b.aa:2"])
    with pytest.raises(JsonRpcException, match="`m`"):
        await file.rename("[‸m]", "n")
    File(client, folder / "aa2v.toml").edit("W=5", "W=6")
    assert [code for _, code, _ in await file.problems()] == ["type-clash"]
    stranger = File(client, folder / "c.aa", "$module [m] $in () $out (y: $uint<5>) $is { y := K }")
    assert await stranger.problems() == [(1, "unknown-name", "K")]


async def test_a_leaf_has_its_own_flags_even_if_the_netlist_is_broken(client, folder):
    shutil.copytree(PROJECT / "aa-examples/stereo", folder, dirs_exist_ok=True)
    leaf, netlist = File(client, folder / "brighten.aa"), File(client, folder / "stereo.hsys")
    assert (await leaf.problems(), await netlist.problems()) == ([], [])
    assert await leaf.hints()
    netlist.edit("$system clip", "$sistem clip")
    leaf.edit("$is {", "$is { x := nowhere")
    assert [code for _, code, _ in await leaf.problems()] == ["unknown-name"]
    assert len(await netlist.problems()) == 1


@pytest.mark.parametrize("name, flags", [("sort", []), ("gcd", ["-O0"]), ("fir", ["--clock", "300"])])
async def test_hints_are_what_the_report_says(client, folder, name, flags):
    text = "\n\n" + (PROJECT / f"bench/kernels/{name}.aa").read_text()
    (folder / "aa2v.toml").write_text(f'version = 1\nfiles = ["a.aa"]\nflags = {json.dumps(flags)}\n')
    shown, reported = await hints_and_report(File(client, folder / "a.aa", text))
    assert shown == reported != []


async def hints_and_report(file):
    """The line, the interval and the limit of each loop. The file is saved only for the report."""
    shown = [(line, int(re.search(r"\d+", label)[0]), *re.findall(r"\((.*)\)", label)) for line, label in await file.hints()]
    file.path.write_text(file.text)
    report = await asyncio.to_thread(subprocess.check_output, [AA2V, "report", "--json"], cwd=file.path.parent)
    loops = json.loads(report)["loops"]
    return shown, [(own["line"], own["interval"], *([own["limit"]["cause"]] if own["limit"] else [])) for own in loops]


async def test_diagnostics_do_not_wait_for_hints(client, folder):
    file = File(client, folder / "a.aa", (PROJECT / "aa-examples/aes128.aa").read_text())
    hints = asyncio.ensure_future(file.hints())
    await asyncio.sleep(0)
    file.edit("$module", "$modul")
    assert await file.problems()
    with pytest.raises(JsonRpcException, match="has changed"):
        await hints
    assert await file.hints() == []


CHAIN = """\
$parameter N $default 2
$pipe link[{N + 1}]: $uint<8>
$module [widen<w>] $in (a: $uint<8>) $out (b: $uint<w>) $is {
  b := ($cast ($uint<w>) a)
}
$module [spare<w>] $in () $out (b: $uint<w>) $is { b := link[w] }
$repeat k := 0 $below N $do
  $module [cell] $in () $out () $is {
    $for i := $zero<8> $below 100 $with sum := $zero<8> $pipeline $do
      word := link[k]
      sum := (sum + (word % 3))
      sum := (sum + i)
    $endfor
    $call widen<{k + 9}> (sum) (wide)
    $while (left != 0) $with left := wide $do
      left := (left >> 1)
    $endwhile
    link[{k + 1}] := (sum + k)
  }
$endrepeat
"""


@pytest.fixture
async def chain(client, folder):
    return File(client, folder / "chain.aa", CHAIN)


async def test_hover_in_short_forms(chain):
    assert await chain.problems() == []
    assert await chain.hover("+ ‸i)") == "i: $uint<8> | counter, 8 bits"
    assert await chain.hover("(‸sum)") == "sum: $uint<8> | carried variable, 8 bits"
    assert await chain.hover("(‸wide)") == "wide: $uint<9> | wide: $uint<10> | variable, 9 bits or 10 bits"
    assert await chain.hover("+ ‸k)") == "k: $uint<8> | index of a `$repeat`, 8 bits, value 0 or 1"
    assert await chain.hover("‸link[k]") == "$pipe link[{N + 1}]: $uint<8> | pipe, 8 bits"
    assert await chain.hover("$below ‸N") == "$parameter N | parameter, value 2"
    assert (await chain.hover("$call ‸widen")).startswith("$module [widen<w>] $in (a: $uint<8>) $out (b: $uint<9>) |")
    assert await chain.hover("‸$for") is await chain.hover("‸100") is await chain.hover("‸$endwhile") is None


@pytest.mark.parametrize("name", ["N", "link", "widen", "k", "cell", "i", "sum", "word", "wide", "left"])
async def test_each_name_of_the_short_forms_is_found_and_renamed_from_each_mention(chain, name):
    mentions = list(re.finditer(rf"\b{name}\b", CHAIN))
    lines = [f"chain.aa:{CHAIN[: own.start()].count(chr(10)) + 1}" for own in mentions]
    for mention in mentions:
        place = f"{CHAIN[: mention.start()]}‸"
        assert (await chain.definition(place), await chain.references(place)) == (lines[:1], lines)
        assert await chain.renamed(place, "other") == re.sub(rf"\b{name}\b", "other", CHAIN)


async def test_a_module_that_is_never_made_has_its_own_names(chain):
    assert await chain.references("link[‸w]") == ["chain.aa:6"] * 3
    assert await chain.references("($uint<‸w>)") == ["chain.aa:3", "chain.aa:3", "chain.aa:4"]
    with pytest.raises(JsonRpcException):
        await chain.rename("$for ‸i", "k")


async def test_outline_and_completion_of_short_forms(chain):
    assert tree(await chain.outline()) == "N link widen(w a b) spare(w b) k(cell(i sum left))"
    outside = {"N", "link", "k", "sum", "wide", "left"}
    chain.edit("(sum + i)", "(sum + ")
    assert await chain.offers("(sum + ‸\n") == outside | {"i", "word"}
    assert await chain.offers("(sum + ‸k)") == outside
    assert await chain.offers("$call ‸") == {"widen", "spare", "cell"}
    assert "$endrepeat" in [item.label for item in await chain.completions("$end‸for")]


@pytest.mark.parametrize(
    "old, new",
    [
        ("$below N $do", "$below"),
        ("$endrepeat", ""),
        ("b := link[w] }", "b := link[w]"),
        ("$with sum := $zero<8> $pipeline $do", "$with sum :="),
        ("$endfor", ""),
        (" $with left := wide $do", " $with left"),
        ("$endwhile", "$endwhil"),
        ("[widen<w>]", "[widen<w]"),
        ("widen<{k + 9}> (sum)", "widen<{k + (sum)"),
        ("link[{N + 1}]:", "link[{N + :"),
    ],
)
async def test_one_slip_in_a_short_form_gives_one_error(chain, old, new):
    chain.edit(old, new)
    problems = await chain.problems()
    assert len(problems) == 1, problems


async def test_names_are_known_past_an_error_of_a_short_form(chain):
    chain.edit("link[k]", "link[7]")
    assert [line for line, _, _ in await chain.problems()] == [10]
    assert await chain.hover("+ ‸i)") == "i: $uint<8> | counter, 8 bits"


async def test_copies_of_a_loop_share_a_hint(client, folder):
    (folder / "aa2v.toml").write_text('version = 1\nfiles = ["a.aa"]\nflags = ["-D", "N=4", "-T", "cell"]\n')
    shown, reported = await hints_and_report(File(client, folder / "a.aa", CHAIN))
    assert {line for line, *_ in shown} >= {9, 15}
    assert set(shown) == set(reported) and len(shown) < len(reported)
