// The grammar, in the tokenizer of VS Code.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const test = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const read = (path) => fs.readFileSync(require.resolve(path), "utf8");
const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const grammar = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: async () => JSON.parse(read("../syntaxes/aa.tmLanguage.json")),
}).loadGrammar("source.aa");

/** Each token that has a scope of its own, with the first two parts of that. */
async function scopes(line) {
  const tokens = (await grammar).tokenizeLine(line, textmate.INITIAL).tokens.filter((token) => token.scopes[1]);
  return tokens.map((token) => `${line.slice(token.startIndex, token.endIndex)} ${token.scopes[1].split(".", 2).join(".")}`);
}

test("every keyword of the compiler is one token", async () => {
  const keywords = read("../../../src/aa/syntax/token.rs").match(/(?<=^ +")\$\w+(?=",$)/gm);
  assert.ok(keywords.length > 90);
  for (const keyword of keywords) {
    const found = (await scopes(keyword)).join();
    assert.ok([`${keyword} keyword.control`, `${keyword} storage.type`].includes(found), found);
  }
});

const LINES = {
  "$module [a.b] // $if": ["$module keyword.control", "a.b entity.name", "// $if comment.line"],
  "$call f2 (x1)": ["$call keyword.control", "f2 entity.name", "x1 variable.other"],
  "$uint<8> $depth16": [
    "$uint storage.type",
    "< keyword.operator",
    "8 constant.numeric",
    "> keyword.operator",
    "$depth keyword.control",
    "16 constant.numeric",
  ],
  "_hFF _b01 _f-1.5e+2 0.5 0x1f": ["_hFF", "_b01", "_f-1.5e+2", "0.5", "0x1f"].map((word) => `${word} constant.numeric`),
  ":= <o< % []": [":=", "<o<", "%", "[]"].map((mark) => `${mark} keyword.operator`),
  '#include "a b.aa"// c': ["#include keyword.control", '"a b.aa" string.other', "// c comment.line"],
  "#if FAST ##N": ["#if keyword.control", "FAST variable.other", "##N variable.other"],
};
for (const [line, expected] of Object.entries(LINES)) {
  test(line, async () => assert.deepEqual(await scopes(line), expected));
}
