// Where the reader is. The page's address holds it, so that a link opens on the same place.

/** @typedef {import("./history.js").History} History */
/** @typedef {"heap" | "words" | number} Zoom A number is the bytes in a row. */

/**
 * @typedef {object} State
 * @property {number} moment
 * @property {Zoom} zoom
 * @property {number} panel The one whose block and source are shown.
 * @property {number | undefined} picked An offset in its heap.
 * @property {import("./data.js").Place | undefined} line In its source.
 * @property {boolean} wholeFile
 */

/**
 * What a part of the page may ask for.
 * @typedef {object} Actions
 * @property {(moment: number) => void} go
 * @property {(moment: number) => void} follow The same, but the browser's Back returns from it.
 * @property {(history: History, offset: number | undefined) => void} pick
 * @property {(direction: number) => void} zoomBy
 * @property {(history: History, place: import("./data.js").Place) => void} showLine
 * @property {(report: string) => void} showReport
 * @property {() => void} redraw
 */

/** @param {string | null} text */
function countIn(text) {
    return text !== null && /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

/**
 * What the address does not say, or says wrongly, is taken from `otherwise`.
 * @param {State} otherwise
 * @returns {{state: State, from: number | undefined, file: number, line: number | undefined}}
 */
export function readAddress(otherwise) {
    const fields = new URLSearchParams(location.hash.slice(1));
    const zoom = fields.get("zoom");
    const state = {
        ...otherwise,
        moment: countIn(fields.get("request")) ?? otherwise.moment,
        zoom: zoom === "heap" || zoom === "words" ? zoom : countIn(zoom) || otherwise.zoom,
        panel: Math.max(0, (countIn(fields.get("heap")) ?? otherwise.panel + 1) - 1),
        picked: countIn(fields.get("at")),
        wholeFile: fields.get("source") === "whole",
    };
    const [from, file = 0, line] = ["from", "file", "line"].map((key) => countIn(fields.get(key)));
    return { state, from, file, line };
}

/** Browsers allow only so many changes of the address in a second. */
const ADDRESS_PAUSE = 350;
let [addressTimer, addressTime, nextAddress] = [0, -Infinity, ""];

/**
 * @param {State} state
 * @param {number} from The first offset in view.
 */
export function writeAddress({ moment, zoom, panel, picked, line, wholeFile }, from) {
    const fields = new URLSearchParams({ request: String(moment), zoom: String(zoom) });
    if (panel > 0 || location.hash.includes("heap=")) fields.set("heap", String(panel + 1));
    if (from > 0) fields.set("from", String(from));
    if (picked !== undefined) fields.set("at", String(picked));
    if (line !== undefined && line.file > 0) fields.set("file", String(line.file));
    if (line !== undefined) fields.set("line", String(line.line));
    if (wholeFile) fields.set("source", "whole");
    nextAddress = `#${fields}`;
    keepAddress();
    addressTimer = setTimeout(
        () => {
            addressTime = performance.now();
            window.history.replaceState(null, "", nextAddress);
        },
        addressTime + ADDRESS_PAUSE - performance.now(),
    );
}

/** Keeps the present place in the browser's history, for Back to return to. */
export function leaveAddress() {
    keepAddress();
    window.history.replaceState(null, "", nextAddress);
    window.history.pushState(null, "", nextAddress);
}

/** Drops a change of the address that is still waiting. */
export function keepAddress() {
    clearTimeout(addressTimer);
}
