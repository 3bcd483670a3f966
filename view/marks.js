// What is marked as wrong in a failing allocator's heap.
import { overlap } from "./data.js";
import { NO_ROW } from "./trace.js";

/** @typedef {import("./data.js").Extent} Extent */
/** @typedef {import("./heap.js").Heap} Heap */
/** @typedef {import("./history.js").History} History */

const LONGEST_WORD = 8;

/** @param {Extent} extent */
export const isWord = ({ start, end }) => end - start <= LONGEST_WORD;

/**
 * @param {History} history
 * @param {number} moment
 */
export function marksAt({ failure }, moment) {
    return (failure?.marks ?? []).filter(({ first, last }) => first <= moment && moment <= last);
}

/** @param {import("./data.js").Mark} mark */
export const isInPayload = ({ kind }) => kind === "damaged" || kind === "missing";

/**
 * The store that spoiled some of these bytes, and its callers; none if they are not the damaged.
 * @param {import("./scene.js").Scene} scene
 * @param {Extent} extent
 */
export function damageAt({ history: { failure }, bad }, extent) {
    const isDamaged = bad.some((mark) => isInPayload(mark) && overlap(mark, extent));
    return isDamaged ? (failure?.damagedBy ?? []) : [];
}

/**
 * Adds the bytes past the heap's end that a mark reaches into.
 * @param {Heap} heap
 * @param {Extent[]} marks
 * @returns {Heap}
 */
export function withOutside(heap, marks) {
    const start = heap.size;
    const near = marks.filter((mark) => isWord(mark) || mark.start <= start);
    const end = Math.max(...near.map((mark) => mark.end));
    if (end <= start) return heap;
    /** @type {import("./heap.js").Block} */
    const outside = {
        kind: "outside",
        start,
        end,
        pieces: [{ kind: "gap", start, end, row: NO_ROW }],
    };
    return { ...heap, blocks: [...heap.blocks, outside] };
}
