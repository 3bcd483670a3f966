// What one request did to the heap, found by comparing the blocks before and after it. It follows
// driver/heap/change.c, which cannot afford to compare them for each of 100,000 requests.
import { overlap } from "./data.js";
import { payloadOf } from "./history.js";
import { nameOf } from "./heap.js";
import { functionOf, rowAt } from "./trace.js";

/** @typedef {import("./heap.js").Block} Block */
/** @typedef {import("./heap.js").Heap} Heap */
/** @typedef {import("./data.js").Extent} Extent */

/**
 * @typedef {{kind: "init" | "growth", bytes: number}} BreakEvent
 * @typedef {{kind: "call", name: string, old?: Extent, now?: Extent}} CallEvent With payloads.
 * @typedef {object} ReshapeEvent Blocks are split, coalesced, or both.
 * @property {"reshape"} kind
 * @property {number} at The name of the first block that results.
 * @property {Block[]} old
 * @property {number} added The bytes of new heap that follow `old`.
 * @property {Block[]} now
 */

/** @typedef {BreakEvent | CallEvent | ReshapeEvent} HeapEvent */

/**
 * @typedef {object} Change
 * @property {HeapEvent[]} events
 * @property {Extent[]} stretches The bytes whose use has changed, the payloads first.
 */

const CHANGE_LIMIT = 8;

/**
 * @param {Change} change
 * @param {import("./history.js").History} history
 * @param {number} row
 */
function addCall({ events, stretches }, history, row) {
    const [now, old] = [payloadOf(history, row), payloadOf(history, history.trace.origins[row])];
    stretches.push(...[now, old].filter((payload) => payload !== undefined));
    events.push({ kind: "call", name: functionOf(history.trace, row), old, now });
}

/**
 * The blocks without the epilogue, which only follows the break.
 * @param {Heap} heap
 */
function withoutEpilogue({ blocks }) {
    let count = blocks.length;
    while (count > 0 && ["epilogue", "gap"].includes(blocks[count - 1].kind)) count--;
    return blocks.slice(0, count);
}

/**
 * Both rows cover the same bytes, except that `now` may go on into new heap.
 * @param {Change} change
 * @param {Block[]} old
 * @param {Block[]} now
 */
function addSplitOrCoalesce(change, old, now) {
    const [start, end] = [now[0].start, now[now.length - 1].end];
    const added = end - (old.at(-1)?.end ?? start);
    const sources = old.length + (added > 0 ? 1 : 0);
    change.stretches.push({ start, end });
    if (sources > 1 || now.length > 1)
        change.events.push({ kind: "reshape", at: nameOf(now[0]), old, added, now });
}

/**
 * Cuts both rows at every boundary that they share, and looks at each pair of cuts that differ.
 * @param {Change} change
 * @param {Block[]} old
 * @param {Block[]} now
 */
function addSplitsAndCoalesces(change, old, now) {
    for (let i = 0, j = 0; j < now.length && change.stretches.length < CHANGE_LIMIT;) {
        let [oldPast, nowPast] = [Math.min(i + 1, old.length), j + 1];
        const oldEnd = () => (oldPast > i ? old[oldPast - 1].end : 0);
        while (oldEnd() !== now[nowPast - 1].end) {
            if (oldEnd() < now[nowPast - 1].end && oldPast < old.length) oldPast++;
            else if (nowPast < now.length) nowPast++;
            else break;
        }
        if (oldEnd() > now[nowPast - 1].end) return;
        const isPair = oldPast === i + 1 && nowPast === j + 1;
        if (!isPair || old[i].kind !== now[j].kind || old[i].end !== now[j].end)
            addSplitOrCoalesce(change, old.slice(i, oldPast), now.slice(j, nowPast));
        [i, j] = [oldPast, nowPast];
    }
}

/**
 * @param {import("./history.js").History} history
 * @param {Heap} before
 * @param {Heap} after One request later; both are the same at moment 0.
 * @returns {Change}
 */
export function changeBetween(history, before, after) {
    /** @type {Change} */
    const change = { events: [], stretches: [] };
    if (after.moment === 0) return { ...change, events: [{ kind: "init", bytes: after.size }] };
    addCall(change, history, rowAt(history.trace, after.moment));
    if (after.size > before.size)
        change.events.push({ kind: "growth", bytes: after.size - before.size });
    if (after.isWalked && after.isSound && before.isSound && (before.isWalked || before.size === 0))
        addSplitsAndCoalesces(change, withoutEpilogue(before), withoutEpilogue(after));
    return change;
}

/**
 * @param {Change} change
 * @param {Extent} stretch
 */
export function touches(change, stretch) {
    return change.stretches.some((changed) => overlap(changed, stretch));
}
