// view.mjs [ALLOCATOR:TRACE]...: writes a page for each, opens it in a headless Chromium, and steps
// through it. A step lasts from the key until the frame after it has been drawn.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { Browser } from "../tests/view/browser.js";

const STEPS = 40; // at each of three zooms
const scratch = mkdtempSync(join(tmpdir(), "heaplab-bench-"));
const mdriver = (...words) => execFileSync("./mdriver", words, { stdio: "ignore" });

function usualCases() {
    const random = join(scratch, "random.rep");
    mdriver("gen", "random", "--ops", "50000", "-o", random);
    return [
        "mm:traces/python3.rep",
        `mm:${random}`,
        `seglist:${random}`,
        "tests/view/textbook.c:traces/sqlite3.rep",
    ];
}

async function seconds(action) {
    const start = performance.now();
    await action();
    return (performance.now() - start) / 1000;
}

/** Runs in the page. Each key is pressed as a frame begins, so that no wait for one is counted. */
async function timeSteps(count) {
    const press = (key) => document.dispatchEvent(new KeyboardEvent("keydown", { key }));
    const times = [];
    for (const zoom of "zxw") {
        [..."m", zoom].forEach(press);
        for (let i = 0; i < count; i++) {
            await new Promise(requestAnimationFrame);
            const start = performance.now();
            press(i % 4 === 3 ? "b" : "n");
            await new Promise((resolve) => setTimeout(resolve));
            times.push(performance.now() - start);
        }
    }
    return times.sort((one, other) => one - other);
}

const row = (name, ...cells) =>
    console.log(name.padEnd(28), ...cells.map((cell) => String(cell).padStart(10)));
const browser = await Browser.start();
row("", "requests", "with words", "MB", "write s", "open s", "step ms", "95% ms");
try {
    for (const each of process.argv.length > 2 ? process.argv.slice(2) : usualCases()) {
        const [allocator, trace] = each.split(":");
        const page = join(scratch, "heap.html");
        const write = (path) => mdriver("view", "--allocator", allocator, path, "-o", page);
        write("traces/tiny-split.rep"); // so that compiling is not counted
        const writing = await seconds(() => write(trace));
        const opening = await seconds(async () => {
            await browser.open(page);
            await browser.run(
                () => new Promise((done) => requestAnimationFrame(() => setTimeout(done))),
            );
        });
        const times = await browser.run(timeSteps, STEPS);
        const data = JSON.parse(readFileSync(page, "utf8").match(/id="data">([^<]*)/)[1]);
        const { walk, stores } = data.histories[0];
        row(
            `${basename(allocator)} on ${basename(trace)}`,
            data.trace.count,
            Math.min(walk?.last ?? 0, stores?.last ?? 0),
            ...[statSync(page).size / 1e6, writing, opening].map((figure) => figure.toFixed(2)),
            ...[0.5, 0.95].map((share) => times[Math.floor(share * times.length)].toFixed(1)),
        );
    }
    if (browser.faults.length > 0) throw new Error(browser.faults.join("\n"));
} finally {
    await browser.stop();
    rmSync(scratch, { recursive: true });
}
