// Opens pages in a headless Firefox, one after the other. It needs no package.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { createInterface } from "node:readline";

const PATIENCE = 300000;
const SEEN = "seen: ";
/** The page may print, and Firefox stays off the network. */
const PREFERENCES = {
    "browser.dom.window.dump.enabled": true,
    "network.dns.disabled": true,
    "network.captive-portal-service.enabled": false,
    "network.connectivity-service.enabled": false,
    "datareporting.policy.dataSubmissionEnabled": false,
};

export const hasFirefox = () => spawnSync("firefox-esr", ["--version"]).status === 0;

/** Runs in the page. */
async function visit(look, prefix, next) {
    while (document.body.classList.contains("loading"))
        await new Promise((wake) => setTimeout(wake, 20));
    window.dump(`${prefix}${JSON.stringify(look())}\n`);
    if (next !== null) location.href = next;
}

/** Runs `look` in a copy of each page, and returns what it gives. */
export async function lookInFirefox(pages, look) {
    const profile = resolve("firefox-profile");
    const copy = (i) => (i < pages.length ? `firefox${i}.html` : null);
    const settings = Object.entries(PREFERENCES).map(([key, on]) => `user_pref("${key}", ${on});`);
    mkdirSync(profile);
    writeFileSync(`${profile}/user.js`, settings.join("\n"));
    pages.forEach((page, i) => {
        const script = `(${visit})(${look}, "${SEEN}", ${JSON.stringify(copy(i + 1))})`;
        writeFileSync(copy(i), `${readFileSync(page)}<script>${script}</script>`);
    });
    const flags = ["--headless", "--no-remote", "--profile", profile, resolve(copy(0))];
    const firefox = spawn("firefox-esr", flags, {
        env: { ...process.env, HOME: profile },
        stdio: ["ignore", "pipe", "ignore"],
        timeout: PATIENCE,
    });
    const seen = [];
    createInterface(firefox.stdout).on("line", (line) => {
        if (line.startsWith(SEEN)) seen.push(JSON.parse(line.slice(SEEN.length)));
        if (seen.length === pages.length) firefox.kill();
    });
    await once(firefox, "close");
    return seen;
}
