// Starts `faultlens lsp`. All features are the server's.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;
let lastStep = Promise.resolve();

/** @param {vscode.ExtensionContext} context */
async function activate(context) {
  context.subscriptions.push(
    vscode.commands.registerCommand("faultlens.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("faultlens") && restart()),
  );
  await restart();
}

function deactivate() {
  return inTurn(stop);
}

function restart() {
  return inTurn(() => stop().then(start));
}

/** A client that is still starting cannot be stopped, so each step waits for the one before. */
function inTurn(step) {
  lastStep = lastStep.then(step, step);
  return lastStep;
}

async function stop() {
  if (client?.isRunning()) {
    // A server that is slow to answer is killed, which is no reason not to start the next.
    await client.stop().catch(() => {});
  }
}

async function start() {
  const settings = vscode.workspace.getConfiguration("faultlens");
  const server = { command: settings.get("path"), args: ["lsp", ...settings.get("arguments")] };
  const documentSelector = [{ scheme: "file", pattern: "**/*.{v,vh,vg,sv,svh,bench,blif,ron}" }];
  client = new LanguageClient("faultlens", "faultlens", server, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Cannot start "${server.command}". Install faultlens, or set faultlens.path.`);
  }
}

module.exports = { activate, deactivate };
