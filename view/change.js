// What one request did to the heap, found by comparing the blocks before and after it. The
// sentences are those of driver/heap/change.c.
import { overlap } from "./data.js";
import { payloadOf } from "./heap.js";
import { functionOf, rowAt } from "./trace.js";

/** @typedef {import("./layout.js").Block} Block */
/** @typedef {import("./layout.js").Layout} Layout */
/** @typedef {import("./data.js").Stretch} Stretch */

/**
 * @typedef {object} Change
 * @property {string[]} events Sentences: the call, growth, splits and coalescing.
 * @property {Stretch[]} stretches The bytes whose use has changed, the payloads first.
 */

const CHANGE_LIMIT = 8;
const NAMED_BLOCKS = 4;

/**
 * @param {Change} change
 * @param {import("./heap.js").Heap} heap
 * @param {number} row
 */
function addCall({ events, stretches }, heap, row) {
    const name = functionOf(heap.trace, row);
    const [now, old] = [payloadOf(heap, row), payloadOf(heap, heap.trace.origins[row])];
    const only = now ?? old;
    stretches.push(...[now, old].filter((payload) => payload !== undefined));
    if (now !== undefined && old !== undefined) {
        const how =
            old.start === now.start
                ? `in place at ${now.start}`
                : `and moves them from ${old.start} to ${now.start}`;
        events.push(
            `${name} resizes ${old.end - old.start} bytes to ${now.end - now.start}, ${how}.`,
        );
    } else if (only !== undefined) {
        const size = only.end - only.start;
        const verb = now !== undefined ? "places" : "frees";
        events.push(`${name} ${verb} ${size} byte${size === 1 ? "" : "s"} at ${only.start}.`);
    } else {
        events.push(`${name} has no payload to place or to free.`);
    }
}

/**
 * The blocks without the epilogue, which only follows the break.
 * @param {Layout} layout
 */
function withoutEpilogue({ blocks }) {
    let count = blocks.length;
    while (count > 0 && ["epilogue", "gap"].includes(blocks[count - 1].kind)) count--;
    return blocks.slice(0, count);
}

/** @param {Block[]} blocks */
function nameBlocks(blocks) {
    const names = blocks.slice(0, NAMED_BLOCKS).map((b) => `${b.kind} ${b.end - b.start}`);
    return blocks.length > NAMED_BLOCKS
        ? [...names, `${blocks.length - NAMED_BLOCKS} more`]
        : names;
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
    if (sources === 1 && now.length === 1) return;
    const verb = now.length === 1 ? "Coalesce" : sources === 1 ? "Split" : "Coalesce and split";
    const from = [...nameBlocks(old), ...(added > 0 ? [`new ${added}`] : [])];
    change.events.push(
        `${verb} at ${start}: ${from.join(" + ")} -> ${nameBlocks(now).join(" + ")}.`,
    );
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
 * @param {import("./heap.js").Heap} heap
 * @param {Layout} before
 * @param {Layout} after One request later; both are the same at moment 0.
 */
export function changeBetween(heap, before, after) {
    /** @type {Change} */
    const change = { events: [], stretches: [] };
    if (after.moment === 0) return { ...change, events: [`mm_init takes ${after.size} bytes.`] };
    addCall(change, heap, rowAt(heap.trace, after.moment));
    if (after.size > before.size)
        change.events.push(`The heap grows by ${after.size - before.size} bytes.`);
    if (after.isWalked && after.isSound && before.isSound && (before.isWalked || before.size === 0))
        addSplitsAndCoalesces(change, withoutEpilogue(before), withoutEpilogue(after));
    return change;
}

/**
 * @param {Change} change
 * @param {Stretch} stretch
 */
export function touches(change, stretch) {
    return change.stretches.some((changed) => overlap(changed, stretch));
}
