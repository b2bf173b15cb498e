// The page sends nothing, and a file's name and content stay text.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";

import { rvlcz, write } from "./command.js";
import { visiting } from "./visiting.js";

visiting("markup in a name or in a file is shown as it is", "recover", async (visit) => {
  const markup = "<img src=x><b>bold";
  const name = `${markup}${"-long".repeat(20)}\u202e.rvlcz`;
  write("markup", `${markup}\u202e\x1b\n${"and a line of plain text\n".repeat(20)}`);
  write(name, rvlcz("compress -c markup"));
  await visit.drop(name);
  await visit.outcome();
  assert.equal(await visit.page.locator(".name").innerText(), name.replace("\u202e", "\ufffd"));
  assert.ok((await visit.page.locator(".preview").innerText()).startsWith(`${markup}\ufffd␛\n`));
  assert.equal(await visit.page.locator("img, b").count(), 0);
  await visit.look("markup");
});

visiting(
  "the policy stops a request from the page, and from its worker",
  "lesson",
  async (visit) => {
    let connections = 0;
    const server = createServer((_, response) => response.end());
    server.on("connection", () => connections++).unref();
    await once(server.listen(0, "127.0.0.1"), "listening");
    const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
    const address = `http://127.0.0.1:${port}/`;
    /** @param {string} url */
    const canSend = (url) =>
      fetch(url, { mode: "no-cors" }).then(
        () => true,
        () => false,
      );

    await visit.page.locator("#lesson-results[aria-busy=false]").waitFor();
    assert.equal(await visit.page.evaluate(canSend, address), false);
    assert.equal(await visit.page.workers()[0].evaluate(canSend, address), false);
    assert.equal(connections, 0);
    assert.match(visit.faults.splice(0).join(), /Content Security Policy/);
    // The server can be reached, so it was the policy that stopped them.
    assert.equal(await canSend(address), true);
    server.close();
  },
);
