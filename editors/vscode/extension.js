// Starts `affixc lsp` for grammars, and one server for each entry of `affixc.checkers`.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let clients = [];

// With no scheme, a selector would also take the old side of a diff.
function client(name, [command, ...args], filters) {
  const documentSelector = filters.flatMap((filter) =>
    ["file", "untitled"].map((scheme) => ({ ...filter, scheme })),
  );
  return new LanguageClient(name, { command, args }, { documentSelector });
}

exports.activate = () => {
  const settings = workspace.getConfiguration("affixc");
  const grammars = [{ language: "ag" }, { pattern: "**/*.eag" }];
  const checkers = Object.entries(settings.get("checkers"));
  clients = [
    client("affixc", [settings.get("path"), "lsp"], grammars),
    ...checkers.map(([pattern, command]) => client(`affixc ${pattern}`, command, [{ pattern }])),
  ];
  return Promise.allSettled(clients.map((one) => one.start()));
};

exports.deactivate = () => Promise.allSettled(clients.map((one) => one.stop()));
