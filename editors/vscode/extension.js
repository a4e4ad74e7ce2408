// Starts `aa2v lsp` when an Aa file is opened.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {vscode.ExtensionContext} context */
exports.activate = async (context) => {
  const command = vscode.workspace.getConfiguration("aa2v").get("path", "aa2v");
  const documentSelector = [
    { language: "aa", scheme: "file" },
    { language: "aa", scheme: "untitled" },
    { pattern: "**/aa2v.toml", scheme: "file" },
  ];
  const client = new LanguageClient("aa2v", "aa2v", { command, args: ["lsp"] }, { documentSelector });
  context.subscriptions.push(client);
  await client.start();
};
