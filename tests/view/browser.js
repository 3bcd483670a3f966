// Drives a headless Chromium over its debugging pipe. It needs no package.
import { spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-extensions",
    "--disable-dev-shm-usage",
    "--hide-scrollbars",
];
const KEY_CODES = { Enter: 13, Tab: 9, Escape: 27, " ": 32 };

export class Browser {
    /** What no page may cause: console messages, exceptions, and requests for other files. */
    faults = [];
    #waiting = new Map();
    #nextId = 1;

    static async start() {
        const browser = new Browser();
        browser.profile = mkdtempSync(join(tmpdir(), "heaplab-browser-"));
        const asRoot = process.getuid?.() === 0 ? ["--no-sandbox"] : [];
        const flags = [...FLAGS, ...asRoot, `--user-data-dir=${browser.profile}`, "about:blank"];
        const stdio = ["ignore", "ignore", "ignore", "pipe", "pipe"];
        browser.child = spawn(process.env.CHROMIUM ?? "chromium", flags, { stdio });
        browser.ended = new Promise((resolve) => browser.child.on("exit", resolve));
        let rest = "";
        browser.child.stdio[4].setEncoding("utf8").on("data", (text) => {
            const messages = (rest + text).split("\0");
            rest = messages.pop();
            for (const message of messages) browser.#receive(JSON.parse(message));
        });
        const { targetId } = await browser.send("Target.createTarget", { url: "about:blank" });
        const attached = await browser.send("Target.attachToTarget", { targetId, flatten: true });
        browser.sessionId = attached.sessionId;
        for (const domain of ["Page", "Runtime", "Log", "Network"])
            await browser.send(`${domain}.enable`);
        await browser.send("Emulation.setFocusEmulationEnabled", { enabled: true });
        await browser.resize(1440, 900);
        return browser;
    }

    #receive({ id, result, error, method, params }) {
        const waiter = this.#waiting.get(id ?? method);
        this.#waiting.delete(id ?? method);
        if (error) waiter?.reject(new Error(error.message));
        else waiter?.resolve(result);
        if (method === "Runtime.exceptionThrown")
            this.faults.push(params.exceptionDetails.exception?.description);
        if (method === "Runtime.consoleAPICalled")
            this.faults.push(`console: ${params.args[0]?.value}`);
        if (method === "Log.entryAdded") this.faults.push(`log: ${params.entry.text}`);
        if (method === "Network.requestWillBeSent" && params.request.url !== this.url)
            this.faults.push(`request: ${params.request.url}`);
    }

    #await(key) {
        return new Promise((resolve, reject) => this.#waiting.set(key, { resolve, reject }));
    }

    send(method, params = {}) {
        const id = this.#nextId++;
        this.child.stdio[3].write(
            `${JSON.stringify({ id, method, params, sessionId: this.sessionId })}\0`,
        );
        return this.#await(id);
    }

    /** Runs a function in the page. */
    async run(action, ...values) {
        const expression = `(${action})(...${JSON.stringify(values)})`;
        const answer = await this.send("Runtime.evaluate", {
            expression,
            returnByValue: true,
            awaitPromise: true,
        });
        if (answer.exceptionDetails)
            throw new Error(answer.exceptionDetails.exception?.description);
        return answer.result.value;
    }

    async until(test, ...values) {
        for (let tries = 0; !(await this.run(test, ...values)); tries++) {
            if (this.faults.length > 0) throw new Error(this.faults.splice(0).join("\n"));
            if (tries > 6000) throw new Error(`never true: ${test}`);
            await new Promise((resolve) => setTimeout(resolve, 10));
        }
    }

    async open(path, hash = "") {
        // A new hash alone would not load the page again.
        const detour = this.url === pathToFileURL(path).href ? ["about:blank"] : [];
        this.url = pathToFileURL(path).href;
        for (const url of [...detour, this.url + hash]) {
            const loaded = this.#await("Page.loadEventFired");
            await this.send("Page.navigate", { url });
            await loaded;
        }
        await this.until(() => !document.body.classList.contains("loading"));
    }

    resize(width, height, deviceScaleFactor = 1) {
        return this.send("Emulation.setDeviceMetricsOverride", {
            width,
            height,
            deviceScaleFactor,
            mobile: false,
        });
    }

    async press(...keys) {
        for (const key of keys) {
            const text = key === "Enter" ? "\r" : key.length === 1 ? key : undefined;
            const event = { key, windowsVirtualKeyCode: KEY_CODES[key] };
            await this.send("Input.dispatchKeyEvent", { type: "keyDown", text, ...event });
            await this.send("Input.dispatchKeyEvent", { type: "keyUp", ...event });
        }
    }

    /** Clicks at a share of an element's width and height. */
    async click(selector, across = 0.5, down = 0.5) {
        const box = await this.run(
            (it) => document.querySelector(it).getBoundingClientRect().toJSON(),
            selector,
        );
        const place = {
            x: box.x + across * box.width,
            y: box.y + down * box.height,
            button: "left",
            clickCount: 1,
        };
        for (const type of ["mousePressed", "mouseReleased"])
            await this.send("Input.dispatchMouseEvent", { type, ...place });
    }

    texts(selector) {
        return this.run(
            (it) => [...document.querySelectorAll(it)].map((each) => each.textContent),
            selector,
        );
    }

    async screenshot(path) {
        writeFileSync(
            path,
            Buffer.from((await this.send("Page.captureScreenshot")).data, "base64"),
        );
    }

    async stop() {
        this.sessionId = undefined;
        this.send("Browser.close");
        await this.ended;
        rmSync(this.profile, { recursive: true, force: true, maxRetries: 5 });
    }
}
