// What the tests of the page share: a scratch folder, the driver, and one browser.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Browser } from "./browser.js";

const { ROOT, MDRIVER, TEST = "" } = process.env;
const scratch = mkdtempSync(join(tmpdir(), "heaplab-view-"));
process.chdir(scratch);

export const browser = await Browser.start();
export const shipped = (path) => join(ROOT, path);

export function mdriver(status, ...words) {
    const run = spawnSync(MDRIVER, words, { encoding: "utf8", maxBuffer: 1 << 28 });
    assert.equal(run.status, status, `mdriver ${words.join(" ")}\n${run.stdout}${run.stderr}`);
    return run;
}

const pages = new Map();

/** Writes the page for these words, once, and opens it. Returns what the driver said. */
export async function view(words, { status = 0, hash = "" } = {}) {
    const key = JSON.stringify(words);
    const path = resolve(`page${pages.size}.html`);
    if (!pages.has(key)) pages.set(key, { path, ...mdriver(status, "view", ...words, "-o", path) });
    await browser.open(pages.get(key).path, hash);
    return pages.get(key);
}

/** Writes one of our allocators with changes, each a pattern and what replaces it. */
export function variant(path, name, ...changes) {
    let source = readFileSync(shipped(`allocators/${name}.c`), "utf8");
    for (const [old, replacement] of changes) {
        assert.notEqual(source.replace(old, replacement), source, `${old} is in ${name}.c`);
        source = source.replace(old, replacement);
    }
    writeFileSync(path, source);
    return path;
}

/** An allocator in the style of the textbook, with one change. */
export function small(path, old = "", replacement = "") {
    writeFileSync(
        path,
        readFileSync(shipped("tests/view/textbook.c"), "utf8").replace(old, replacement),
    );
    return path;
}

export const lineOf = (path, words) =>
    readFileSync(path, "utf8")
        .split("\n")
        .findIndex((line) => line.includes(words)) + 1;

export const request = () => browser.run(() => Number(document.querySelector("#request").value));
export const text = async (selector) => (await browser.texts(selector)).join(" ");
export const go = (moment) => browser.press("g", ...String(moment), "Enter");

/**
 * Runs each test whose name has TEST in it. Any console message or request fails it. A test that
 * returns `{needs}` is skipped.
 */
export async function runTests(tests) {
    for (const [name, test] of Object.entries(tests)) {
        if (!name.includes(TEST)) continue;
        try {
            const needs = (await test())?.needs;
            assert.deepEqual(browser.faults, []);
            console.log(needs ? `skip view: ${name} (needs ${needs})` : `ok view: ${name}`);
        } catch (error) {
            const lines = [...error.stack.split("\n").slice(0, 40), ...browser.faults.splice(0)];
            console.log(`FAIL view: ${name}\n    ${lines.join("\n    ")}`);
        }
    }
    await browser.stop();
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
}
