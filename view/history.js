// All that the page knows of one allocator on the trace.
import { loadChanges } from "./change.js";
import { unpackSteps } from "./data.js";
import { followStores, loadStores } from "./stores.js";
import { NO_ROW, rowAt } from "./trace.js";
import { loadWalk } from "./walk.js";

/** @typedef {import("./trace.js").Trace} Trace */
/** @typedef {Awaited<ReturnType<typeof loadHistory>>} History */
/** @typedef {{trace: Trace, offsets: Float64Array}} Placed */
/** @typedef {{kind: "payload", start: number, end: number, row: number}} Payload */

/**
 * @param {import("./data.js").HistoryData} data
 * @param {Trace} trace
 * @param {{name: string, moments: number[], values: number[]}[] | undefined} variables
 */
export async function loadHistory(data, trace, variables) {
    const [offsets, sizes, timeline, changes, walk, stores] = await Promise.all([
        unpackSteps(data.offsets),
        unpackSteps(data.sizes),
        unpackSteps(data.timeline),
        loadChanges(data.changes),
        data.walk && loadWalk(data.walk),
        data.stores && loadStores(data.stores),
    ]);
    const byAddress = Uint32Array.from(offsets.keys())
        .filter((row) => trace.sizes[row] > 0)
        .sort((one, other) => offsets[one] - offsets[other]);
    if (stores !== undefined) followStores(stores, fillsOf({ trace, offsets }, data.failure));
    const loaded = { trace, offsets, sizes, timeline, changes, walk, stores, variables };
    return { ...data, ...loaded, byAddress, hasHeads: false };
}

/**
 * The driver fills each new payload, but for the bytes that a realloc has left in place.
 * @param {Placed} history
 * @param {import("./data.js").Failure} [failure]
 */
function* fillsOf(history, failure) {
    for (let row = 0; row < history.offsets.length; row++) {
        const payload = payloadOf(history, row);
        const old = payloadOf(history, history.trace.origins[row]);
        if (payload === undefined) continue;
        const start = old?.start === payload.start ? old.end : payload.start;
        if (start < payload.end)
            yield { start, end: payload.end, moment: history.trace.moments[row] };
    }
    if (failure?.returned === undefined) return;
    yield { start: failure.returned.start, end: failure.returned.filled, moment: failure.moment };
}

/**
 * The payload that a request returned, if any.
 * @param {Placed} history
 * @param {number} row
 * @returns {Payload | undefined}
 */
export function payloadOf({ trace, offsets }, row) {
    if (row === NO_ROW || row >= offsets.length || trace.sizes[row] === 0) return undefined;
    return { kind: "payload", start: offsets[row], end: offsets[row] + trace.sizes[row], row };
}

/**
 * The live payloads, by address. A realloc that fails has the one that it returned, or else keeps
 * its old one.
 * @param {History} history
 * @param {number} moment
 */
export function payloadsAt({ trace, offsets, byAddress, count, failure }, moment) {
    /** @type {Payload[]} */
    const payloads = [];
    const failed = moment > count ? rowAt(trace, moment) : NO_ROW;
    const returned = moment > count ? failure?.returned : undefined;
    const kept = trace.sizes[failed] > 0 && returned === undefined ? trace.origins[failed] : NO_ROW;
    for (let i = 0; i < byAddress.length; i++) {
        const row = byAddress[i];
        if (trace.moments[row] > moment || (trace.ends[row] <= moment && row !== kept)) continue;
        const start = offsets[row];
        payloads.push({ kind: "payload", start, end: start + trace.sizes[row], row });
    }
    if (returned === undefined) return payloads;
    payloads.push({ kind: "payload", start: returned.start, end: returned.end, row: failed });
    return payloads.sort((one, other) => one.start - other.start);
}

/**
 * @param {History} history
 * @param {number} moment
 */
export function heapSizeAt(history, moment) {
    if (history.failure !== undefined && moment >= history.failure.moment)
        return history.failure.heapSize;
    const known = Math.min(moment, history.count);
    if (known < Math.max(1, history.trace.first)) return history.firstHeap;
    return history.sizes[rowAt(history.trace, known)];
}

/**
 * @param {History} history
 * @param {number} moment
 */
export function grewAt(history, moment) {
    return moment > 0 && heapSizeAt(history, moment) > heapSizeAt(history, moment - 1);
}

/**
 * Did this request resize a block and return another address?
 * @param {History} history
 * @param {number} moment
 */
export function movedAt(history, moment) {
    const row = rowAt(history.trace, moment);
    const payload = payloadOf(history, row);
    const old = payload && payloadOf(history, history.trace.origins[row]);
    return old !== undefined && old.start !== payload?.start;
}
