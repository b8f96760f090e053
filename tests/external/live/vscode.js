// Activates the extension in the folder that the argument names, with stand-ins for VS Code and its language client.

const assert = require("node:assert/strict");
const Module = require("node:module");
const path = require("node:path");

const folder = process.argv[2];
const { activationEvents, contributes } = require(path.join(folder, "package.json"));
const defaults = Object.entries(contributes.configuration.properties).map(([key, setting]) => [key, setting.default]);
const [settings, commands, clients, errors] = [new Map(defaults), new Map(), [], []];
let onChange;

const vscode = {
  commands: { registerCommand: (name, run) => commands.set(name, run) },
  window: { showErrorMessage: (message) => errors.push(message) },
  workspace: {
    getConfiguration: (section) => ({ get: (key) => settings.get(`${section}.${key}`) }),
    onDidChangeConfiguration: (listener) => (onChange = listener),
  },
};

class LanguageClient {
  constructor(_id, _name, server, options) {
    clients.push(Object.assign(this, { server, options, running: false }));
  }
  async start() {
    await new Promise(setImmediate);
    if (this.server.command === "missing") throw new Error("ENOENT");
    this.running = true;
  }
  async stop() {
    this.running = false;
  }
  isRunning() {
    return this.running;
  }
}

const [load, standIns] = [Module._load, { vscode, "vscode-languageclient/node": { LanguageClient } }];
Module._load = (name, ...rest) => standIns[name] ?? load(name, ...rest);
const extension = require(folder);
const running = () => clients.filter((client) => client.running).map((client) => client.server);

function change(key, value) {
  settings.set(`faultlens.${key}`, value);
  return onChange({ affectsConfiguration: (section) => section === "faultlens" });
}

async function main() {
  await extension.activate({ subscriptions: [] });
  assert.deepEqual(running(), [{ command: "faultlens", args: ["lsp"] }]);
  assert.deepEqual([...commands.keys()], contributes.commands.map(({ command }) => command));
  const served = clients[0].options.documentSelector[0].pattern.split(/[{,}]/);
  for (const { id, extensions } of contributes.languages) {
    // VS Code infers this event only for a language that has a `configuration`.
    assert.ok(activationEvents.includes(`onLanguage:${id}`), id);
    extensions.forEach((ending) => assert.ok(served.includes(ending.slice(1)), ending));
  }

  await Promise.all([commands.get("faultlens.restart")(), change("arguments", ["--alarm", "FLT"])]);
  assert.deepEqual(running(), [{ command: "faultlens", args: ["lsp", "--alarm", "FLT"] }]);

  await change("path", "missing");
  assert.deepEqual(running(), []);
  assert.match(errors.join(), /Cannot start "missing"/);

  await Promise.all([change("path", "faultlens"), extension.deactivate()]);
  assert.deepEqual(running(), []);
  console.log("passed");
}

main();
