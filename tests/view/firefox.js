// firefox.js PAGE.html: opens a copy of a failure's page in Firefox, and prints what it shows.
import { spawn } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";

const PATIENCE = 60000;
const END = "end of page";
/** The page may print, and Firefox stays off the network. */
const PREFERENCES = {
    "browser.dom.window.dump.enabled": true,
    "network.dns.disabled": true,
    "network.captive-portal-service.enabled": false,
    "network.connectivity-service.enabled": false,
    "datareporting.policy.dataSubmissionEnabled": false,
};

/** Runs in the page. */
async function report(end) {
    while (document.body.classList.contains("loading"))
        await new Promise((wake) => setTimeout(wake, 20));
    const alarm = () => document.querySelector(".alarm")?.textContent ?? "no alarm";
    const marks = [...document.querySelectorAll(".bad")].filter((it) => it.getBBox().width > 0);
    window.dump(`alarm: ${alarm()}\nmarks: ${marks.length}\n`);
    document.dispatchEvent(new KeyboardEvent("keydown", { key: "b" }));
    window.dump(`after a step back: ${alarm()}\n${end}\n`);
}

const [profile, copy] = [resolve("firefox-profile"), resolve("firefox.html")];
const settings = Object.entries(PREFERENCES).map(([key, on]) => `user_pref("${key}", ${on});\n`);
mkdirSync(profile);
writeFileSync(`${profile}/user.js`, settings.join(""));
writeFileSync(copy, `${readFileSync(process.argv[2])}<script>(${report})("${END}")</script>`);
const firefox = spawn("firefox-esr", ["--headless", "--no-remote", "--profile", profile, copy], {
    env: { ...process.env, HOME: profile },
    stdio: ["ignore", "pipe", "ignore"],
    timeout: PATIENCE,
});
let seen = "";
firefox.stdout.setEncoding("utf8").on("data", (text) => {
    seen += text;
    if (seen.includes(END)) firefox.kill();
});
firefox.on("close", () => process.stdout.write(seen));
