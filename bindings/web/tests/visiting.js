// One browser for all the tests, and a fresh page for each.

import assert from "node:assert/strict";
import { after, test } from "node:test";

import { Visit, launch } from "./browser.js";

const browser = await launch();
after(() => browser.close());

/**
 * A test that starts in `view`, and fails if the page makes a request or logs an error.
 * @param {string} name
 * @param {string} view
 * @param {(visit: Visit) => Promise<void>} body
 */
export function visiting(name, view, body) {
  test(name, async () => {
    const visit = await Visit.open(browser, view);
    await body(visit);
    assert.deepEqual(visit.faults, []);
    await visit.page.close();
  });
}

/**
 * @param {{ name: string, bytes: Buffer }} saved
 * @param {Buffer} expected
 */
export function assertSame({ name, bytes }, expected) {
  assert.ok(
    bytes.equals(expected),
    `${name} differs: ${bytes.length} bytes for ${expected.length}`,
  );
}
