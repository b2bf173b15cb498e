// Opens the page in $RVLCZ_PAGE from disk, and uses it as a person does. $CHROMIUM may name the browser.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

import { pathOf } from "./command.js";

/** @import { Browser, Page } from "playwright-core" */

const WIDTHS = { phone: 360, desktop: 1100 };
const HEIGHT = 800;
/** Only so that a failure is not a hang. */
const MOST_MILLISECONDS = 600_000;

const url = pathToFileURL(process.env.RVLCZ_PAGE ?? assert.fail("set RVLCZ_PAGE to the page")).href;

export function launch() {
  const executablePath = process.env.CHROMIUM ?? execSync("command -v chromium").toString().trim();
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

export class Visit {
  /** Requests for anything but the page itself, and errors, which include those of its policy. @type {string[]} */
  faults = [];

  /** @param {Page} page */
  constructor(page) {
    this.page = page;
    page.setDefaultTimeout(MOST_MILLISECONDS);
    page.context().on("request", (request) => {
      const isOwn = request.url().startsWith(url) || /^(blob|data):/.test(request.url());
      if (!isOwn) this.faults.push(request.url());
    });
    page.on("pageerror", (error) => this.faults.push(error.message));
    page.on("console", (message) => this.faults.push(message.text()));
  }

  /**
   * @param {Browser} browser
   * @param {string} view
   */
  static async open(browser, view) {
    const viewport = { width: WIDTHS.desktop, height: HEIGHT };
    const visit = new Visit(await browser.newPage({ viewport, reducedMotion: "reduce" }));
    await visit.page.goto(`${url}#${view}`);
    return visit;
  }

  /**
   * Drags files in from outside the browser.
   * @param {string[]} names
   */
  async drop(...names) {
    const session = await this.page.context().newCDPSession(this.page);
    const data = { items: [], files: names.map(pathOf), dragOperationsMask: 1 };
    for (const type of /** @type {const} */ (["dragEnter", "dragOver", "drop"])) {
      await session.send("Input.dispatchDragEvent", { type, x: 300, y: 300, data });
    }
    await session.detach();
  }

  /** @param {string} name */
  button(name) {
    return this.page.getByRole("button", { name });
  }

  /**
   * Presses a button that asks for files.
   * @param {string} label
   * @param {string[]} names
   */
  async choose(label, ...names) {
    const chooser = this.page.waitForEvent("filechooser");
    await this.button(label).press("Enter");
    await (await chooser).setFiles(names.map(pathOf));
  }

  /** Waits for the job to end, and returns what its first card says. */
  outcome() {
    return this.page.locator(".card:visible:not(:has(progress))").first().innerText();
  }

  /** @param {string} label */
  async save(label) {
    const started = this.page.waitForEvent("download");
    await this.button(label).press("Enter");
    const download = await started;
    return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
  }

  /**
   * Checks that this state fits both widths, and takes its pictures if $RVLCZ_SCREENSHOTS names a folder.
   * @param {string} state
   */
  async look(state) {
    const folder = process.env.RVLCZ_SCREENSHOTS;
    for (const [device, width] of Object.entries(WIDTHS)) {
      await this.page.setViewportSize({ width, height: HEIGHT });
      const needed = await this.page.evaluate(() => document.documentElement.scrollWidth);
      assert.ok(needed <= width, `${state} takes ${needed} pixels of ${width}`);
      if (!folder) continue;
      const path = join(folder, `${state}.${device}.png`);
      await this.page.screenshot({ path, fullPage: true, animations: "disabled" });
    }
  }
}
