// screenshot.js PAGE.html ADDRESS OUT.png: a picture of the page, opened at, say, #request=9.
import { resolve } from "node:path";
import { Browser } from "./browser.js";

const [page, address, picture] = process.argv.slice(2);
const browser = await Browser.start();
await browser.resize(1360, 700);
await browser.open(resolve(page), address);
await browser.run(() => new Promise(requestAnimationFrame));
await browser.screenshot(picture);
await browser.stop();
