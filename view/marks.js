// What is marked as wrong in a failing allocator's heap.
import { overlap } from "./data.js";
import { heapAt } from "./heap.js";
import { NO_ROW } from "./trace.js";

/** @typedef {import("./data.js").Extent} Extent */
/** @typedef {import("./heap.js").Heap} Heap */
/** @typedef {import("./history.js").History} History */

const LONGEST_WORD = 8;
const SEARCHED_MOMENTS = 200;

/** @param {Extent} extent */
export const isWord = ({ start, end }) => end - start <= LONGEST_WORD;

/**
 * Where the driver could not watch the heap break, the blocks may still show it: they fit the
 * payloads up to some request, and from then on do not.
 * @param {History} history
 */
export function findBreakage(history) {
    const { failure, walk, count } = history;
    if (failure === undefined || failure.isBrokenKnown || walk === undefined) return;
    const last = Math.min(count, walk.last);
    let found;
    for (let moment = last; moment >= Math.max(walk.first, last - SEARCHED_MOMENTS); moment--) {
        const { isSound, misfit } = heapAt(history, moment);
        if (isSound) {
            Object.assign(failure, found);
            return;
        }
        found = { broken: moment, word: misfit };
    }
}

/**
 * The one that is most worth a look comes last.
 * @param {History} history
 * @param {number} moment
 */
export function marksAt({ failure }, moment) {
    const marks = [
        moment === failure?.moment ? failure.bytes : undefined,
        ...(moment === failure?.broken ? [failure.word, failure.misread] : []),
    ].filter((mark) => mark !== undefined);
    return marks.filter(
        (mark, i) => !isWord(mark) || !marks.slice(i + 1).some((later) => overlap(mark, later)),
    );
}

/**
 * The store that spoiled some of these bytes, and its callers; none if they are not the damaged.
 * @param {import("./scene.js").Scene} scene
 * @param {Extent} extent
 */
export function damageAt({ history: { failure }, moment }, extent) {
    const isDamaged = moment === failure?.moment && failure.bytes && overlap(failure.bytes, extent);
    return isDamaged ? failure.damagedBy : [];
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
