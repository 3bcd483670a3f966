// What the allocator's code did: the words that it stored into the heap, and the lines that it ran.
import { firstIndex, signed, unpack, unpackSteps } from "./data.js";

/** @typedef {import("./data.js").Place} Place */

/**
 * A word of the heap, as its last store left it.
 * @typedef {object} Word
 * @property {number} start
 * @property {number} end
 * @property {bigint} value An offset, if it is a pointer into the heap.
 * @property {boolean} isPointer
 * @property {number} moment Of the store.
 * @property {Place[]} calls The line of the store, and then its callers.
 * @property {Place[]} copyCalls The same, of a copy over it earlier in that request; may be empty.
 * @property {boolean} isLost A payload has been written over it since.
 */

/** How a value is held, as in driver/tools/view/detail.c. A wide one takes two numbers. */
const [POINTER, WIDE, FORMS] = [1, 2, 3];
const NO_STORE = -1;

/** @typedef {Awaited<ReturnType<typeof loadStores>>} Stores */

/**
 * Cuts a column into lists. Each has `head` numbers, then a count, then as many places.
 * @param {Float64Array} numbers
 * @param {number} head
 * @param {Place[]} places
 */
function placeLists(numbers, head, places) {
    const lists = [];
    for (let at = 0; at < numbers.length; at += head + 1 + numbers[at + head]) {
        const indices = numbers.subarray(at + head + 1, at + head + 1 + numbers[at + head]);
        lists.push({ head: numbers[at], places: [...indices].map((index) => places[index]) });
    }
    return lists;
}

/** @param {import("./data.js").StoreData} data */
export async function loadStores(data) {
    const [moments, offsets, writers, values, runs, calls, code] = await Promise.all([
        ...[data.moments, data.offsets].map(unpackSteps),
        ...[data.writers, data.values, data.runs, data.calls, data.code].map(unpack),
    ]);
    const addresses = new Float64Array(new Set(offsets)).sort();
    const stores = {
        first: data.first,
        last: data.last,
        places: data.places,
        moments,
        offsets,
        writers,
        values,
        runs,
        calls: placeLists(calls, 1, data.places),
        code: placeLists(code, 0, data.places),
        valueStarts: new Uint32Array(moments.length),
        runStarts: [0],
        /** Each offset that was ever stored to, and the last store there. */
        addresses,
        newest: new Int32Array(addresses.length).fill(NO_STORE),
        /** For each store: the one before it at that offset, and when it is written over. */
        previous: new Int32Array(moments.length),
        replaced: new Uint32Array(moments.length).fill(2 ** 32 - 1),
        lost: new Uint32Array(moments.length).fill(2 ** 32 - 1),
    };
    for (let i = 0, at = 0; i < writers.length; at += writers[i++] % FORMS === WIDE ? 2 : 1)
        stores.valueStarts[i] = at;
    for (let i = 0; i < runs.length; i++) if (runs[i] === 0) stores.runStarts.push(i + 1);
    return stores;
}

/**
 * @param {Stores} stores
 * @param {number} store
 */
function endOfStore({ offsets, calls, writers }, store) {
    return offsets[store] + calls[Math.floor(writers[store] / FORMS)].head;
}

/**
 * Notes in `fates` that the words in some bytes are written over. Returns the index of the last
 * address among those bytes.
 * @param {Stores} stores
 * @param {Uint32Array} fates
 * @param {number} start
 * @param {number} end
 * @param {number} moment
 */
function writeOver(stores, fates, start, end, moment) {
    const { addresses, newest } = stores;
    let at = firstIndex(addresses.length, (i) => addresses[i] > start - 8);
    let same = NO_STORE;
    for (; at < addresses.length && addresses[at] < end; at++) {
        const store = newest[at];
        if (addresses[at] === start) same = at;
        if (store !== NO_STORE && fates[store] > moment && endOfStore(stores, store) > start)
            fates[store] = moment;
    }
    return same;
}

/**
 * Goes through time once, to find how long each stored word lasts. Call it before wordsIn.
 * @param {Stores} stores
 * @param {Iterable<import("./data.js").Extent & {moment: number}>} fills What the driver wrote.
 */
export function followStores(stores, fills) {
    const { moments, offsets, newest } = stores;
    let next = 0;
    /** @param {number} moment */
    const storeUpTo = (moment) => {
        for (; next < moments.length && moments[next] <= moment; next++) {
            const end = endOfStore(stores, next);
            const at = writeOver(stores, stores.replaced, offsets[next], end, moments[next]);
            stores.previous[next] = newest[at];
            newest[at] = next;
        }
    };
    for (const { start, end, moment } of fills) {
        if (moment > stores.last) break;
        storeUpTo(moment);
        writeOver(stores, stores.lost, start, end, moment);
    }
    storeUpTo(Infinity);
}

/**
 * @param {Stores} stores
 * @param {number} store
 * @param {number} moment
 * @returns {Word}
 */
function wordOf(stores, store, moment) {
    const form = stores.writers[store] % FORMS;
    const start = stores.offsets[store];
    const number = stores.values[stores.valueStarts[store]];
    const high = form === WIDE ? stores.values[stores.valueStarts[store] + 1] : 0;
    const callsOf = (/** @type {number} */ at) =>
        stores.calls[Math.floor(stores.writers[at] / FORMS)].places;
    const earlier = stores.previous[store];
    return {
        start,
        end: endOfStore(stores, store),
        value: BigInt(form === POINTER ? start + signed(number) : number) + (BigInt(high) << 32n),
        isPointer: form === POINTER,
        moment: stores.moments[store],
        calls: callsOf(store),
        copyCalls: stores.moments[earlier] === stores.moments[store] ? callsOf(earlier) : [],
        isLost: stores.lost[store] <= moment,
    };
}

/**
 * @param {Stores | undefined} stores
 * @param {number} moment
 * @returns {stores is Stores}
 */
export function hasWords(stores, moment) {
    return stores !== undefined && moment >= stores.first && moment <= stores.last;
}

/**
 * The known words that start in some bytes, by address.
 * @param {Stores | undefined} stores
 * @param {number} moment
 * @param {number} start
 * @param {number} end
 */
export function wordsIn(stores, moment, start, end) {
    /** @type {Word[]} */
    const words = [];
    if (!hasWords(stores, moment)) return words;
    const { addresses, moments, previous } = stores;
    let at = firstIndex(addresses.length, (i) => addresses[i] >= start);
    for (; at < addresses.length && addresses[at] < end; at++) {
        let store = stores.newest[at];
        while (store !== NO_STORE && moments[store] > moment) store = previous[store];
        if (store !== NO_STORE && stores.replaced[store] > moment)
            words.push(wordOf(stores, store, moment));
    }
    return words;
}

/**
 * The words that one request stored, in their order.
 * @param {Stores | undefined} stores
 * @param {number} moment
 */
export function wordsStoredAt(stores, moment) {
    /** @type {Word[]} */
    const words = [];
    if (!hasWords(stores, moment)) return words;
    const { moments } = stores;
    for (
        let i = firstIndex(moments.length, (j) => moments[j] >= moment);
        moments[i] === moment;
        i++
    )
        if (stores.replaced[i] > moment) words.push(wordOf(stores, i, moment));
    return words;
}

/**
 * The lines that one request ran, in the order in which each first ran.
 * @param {Stores | undefined} stores
 * @param {number} moment
 * @returns {Place[]}
 */
export function linesRunAt(stores, moment) {
    if (!hasWords(stores, moment)) return [];
    const lines = new Set();
    for (let i = stores.runStarts[moment - stores.first], block = 0; stores.runs[i] > 0; i++) {
        block += signed(stores.runs[i] - 1);
        for (const place of stores.code[block].places) lines.add(place);
    }
    return [...lines];
}
