// The requests, in rows. A block is known by the row of the request that returned it, so a realloc
// ends one block and begins another.
import { firstIndex, unpack, unpackSteps } from "./data.js";

export const NO_ROW = -1;
const FUNCTIONS = ["mm_malloc", "mm_free", "mm_realloc", "mm_calloc"];

/** @typedef {Awaited<ReturnType<typeof loadTrace>>} Trace */

/** @param {import("./data.js").TraceData} data */
export async function loadTrace(data) {
    const [timeline, moments, ids, lines, kinds, sizes, lives] = await Promise.all([
        ...[data.timeline, data.moments, data.ids, data.lines].map(unpackSteps),
        ...[data.kinds, data.sizes, data.lives].map(unpack),
    ]);
    /** For each row, the moment at which its block is gone. */
    const ends = lives.map((life, row) => (life > 0 ? moments[row] + life : Infinity));
    /** For each row, the one whose block it ends. */
    const origins = new Int32Array(moments.length).fill(NO_ROW);
    const trace = { ...data, timeline, moments, ids, lines, kinds, sizes, ends, origins };
    ends.forEach((end, row) => {
        if (end >= data.first && end <= data.last) origins[rowAt(trace, end)] = row;
    });
    return trace;
}

/**
 * The row of the request that leads to a moment. Moment 0 has NO_ROW.
 * @param {{moments: Float64Array}} trace
 * @param {number} moment
 */
export function rowAt({ moments }, moment) {
    return firstIndex(moments.length, (row) => moments[row] > moment) - 1;
}

/**
 * @param {Trace} trace
 * @param {number} row
 */
export function idOf(trace, row) {
    return trace.giantIds[row] ?? String(trace.ids[row] - 1);
}

/**
 * @param {Trace} trace
 * @param {number} row
 */
export function functionOf(trace, row) {
    return row === NO_ROW ? "mm_init" : FUNCTIONS[trace.kinds[row]];
}

/**
 * A request as a line of C, in which block 7 of the trace is p7.
 * @param {Trace} trace
 * @param {number} row
 */
export function callOf(trace, row) {
    const name = functionOf(trace, row);
    if (row === NO_ROW) return `${name}()`;
    const id = idOf(trace, row);
    const size = trace.giantSizes[row] ?? trace.sizes[row];
    const old = trace.origins[row] === NO_ROW ? "NULL" : `p${id}`;
    if (name === "mm_free") return `${name}(${old})`;
    const result = id === "-1" ? "" : `p${id} = `;
    return `${result}${name}(${name === "mm_realloc" ? `${old}, ` : ""}${size})`;
}
