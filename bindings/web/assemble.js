// Puts the page, its worker, the WebAssembly module and the licences into one HTML file.
//
//     node assemble.js MODULE.wasm OUTPUT.html

import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";

import { buildSync } from "esbuild";

/** @param {string} path */
const near = (path) => fileURLToPath(new URL(path, import.meta.url));

/** @param {string} path */
const read = (path) => readFileSync(near(path), "utf8");

/**
 * Not minified, so that anyone can read what the page does.
 * @param {string} entry
 * @param {Record<string, string>} define
 */
function bundle(entry, define = {}) {
  const settings = { absWorkingDir: near("."), bundle: true, target: "es2022", define };
  return buildSync({ ...settings, entryPoints: [entry], write: false }).outputFiles[0].text;
}

/** @param {string} text */
const hash = (text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

/** @param {string} text */
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

const [module, output] = process.argv.slice(2);
const style = bundle("page/style.css");
const script = bundle("page/main.ts", {
  WORKER_SOURCE: JSON.stringify(bundle("page/engine/worker.ts")),
  PACKED_MODULE: JSON.stringify(gzipSync(readFileSync(module), { level: 9 }).toString("base64")),
});
// Only this script and this style may run, and nothing may be fetched or sent. The worker inherits it.
const policy = [
  "default-src 'none'",
  `script-src ${hash(script)} 'wasm-unsafe-eval'`,
  `style-src ${hash(style)}`,
  "worker-src blob:",
  "img-src data:",
  "base-uri 'none'",
  "form-action 'none'",
];
const licences = [
  "rvlcz is under the MIT licence or the Apache License, Version 2.0, at your option.\n",
  ...["LICENSE-MIT", "LICENSE-APACHE", "NOTICE"].map(
    (name) => `${name}\n\n${read(`../../${name}`)}`,
  ),
];

/** @type {Record<string, string>} */
const parts = {
  policy: policy.join("; "),
  style: `<style>${style}</style>`,
  script: `<script>${script}</script>`,
  version: read("Cargo.toml").split(/^version = "(.*)"$/m)[1],
  licences: escaped(licences.join("\n\n")),
};
const page = read("page/index.html").replace(/\{\{(\w+)\}\}/g, (_, name) => parts[String(name)]);
writeFileSync(output, page);
