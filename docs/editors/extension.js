const { LanguageClient } = require("vscode-languageclient/node");

const client = new LanguageClient("fsh", { command: "fsh", args: ["lsp"] }, { documentSelector: [{ language: "fsh" }] });

exports.activate = () => client.start();
exports.deactivate = () => client.stop();
