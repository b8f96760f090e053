// Starts `faultlens lsp`. All features are the server's.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @param {vscode.ExtensionContext} context */
async function activate(context) {
  context.subscriptions.push(
    vscode.commands.registerCommand("faultlens.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("faultlens") && restart()),
  );
  await restart();
}

async function deactivate() {
  if (client?.isRunning()) {
    await client.stop();
  }
}

async function restart() {
  await deactivate();
  const settings = vscode.workspace.getConfiguration("faultlens");
  const server = { command: settings.get("path"), args: ["lsp", ...settings.get("arguments")] };
  const documentSelector = [{ scheme: "file", pattern: "**/*.{v,vh,vg,bench,blif,ron}" }];
  client = new LanguageClient("faultlens", "faultlens", server, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Cannot start "${server.command}". Install faultlens, or set faultlens.path.`);
  }
}

module.exports = { activate, deactivate };
