// Where the reader is. The page's address holds it, so that a link opens on the same place.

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
 * @property {(history: import("./history.js").History, offset: number | undefined) => void} pick
 * @property {(direction: number) => void} zoomBy
 * @property {(place: import("./data.js").Place) => void} showLine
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
 * @returns {{state: State, from: number | undefined}}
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
    };
    return { state, from: countIn(fields.get("from")) };
}

/** Browsers allow only so many changes of the address in a second. */
const ADDRESS_PAUSE = 350;
let [addressTimer, addressTime] = [0, -Infinity];

/**
 * @param {State} state
 * @param {number} from The first offset in view.
 */
export function writeAddress({ moment, zoom, panel, picked }, from) {
    const fields = new URLSearchParams({ request: String(moment), zoom: String(zoom) });
    if (panel > 0 || location.hash.includes("heap=")) fields.set("heap", String(panel + 1));
    if (from > 0) fields.set("from", String(from));
    if (picked !== undefined) fields.set("at", String(picked));
    keepAddress();
    addressTimer = setTimeout(
        () => {
            addressTime = performance.now();
            window.history.replaceState(null, "", `#${fields}`);
        },
        addressTime + ADDRESS_PAUSE - performance.now(),
    );
}

/** Drops a change of the address that is still waiting. */
export function keepAddress() {
    clearTimeout(addressTimer);
}
