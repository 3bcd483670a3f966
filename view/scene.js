// One heap at one moment: all that the parts of the page draw from.
import { changeAt } from "./change.js";
import { payloadOf } from "./history.js";
import { withNamedLists } from "./heads.js";
import { endOfHeap, heapAt } from "./heap.js";
import { marksAt, withOutside } from "./marks.js";
import { wordsStoredAt } from "./stores.js";
import { NO_ROW, rowAt } from "./trace.js";

/** @typedef {import("./history.js").History} History */
/** @typedef {import("./heap.js").Heap} Heap */

/**
 * @typedef {object} Scene
 * @property {History} history
 * @property {number} moment It stays at the failure of an allocator that fails.
 * @property {Heap} before
 * @property {Heap} plain As the walk has it.
 * @property {Heap} heap With its lists named, and any marked bytes past its end.
 * @property {import("./change.js").Change} change
 * @property {import("./stores.js").Word[]} stored By this request.
 * @property {import("./data.js").Mark[]} bad
 * @property {number} focus The offset that is most worth a look.
 */

/**
 * @param {History} history
 * @param {number} wanted
 * @param {Scene} [last] Its heaps are used again.
 * @returns {Scene}
 */
export function sceneAt(history, wanted, last) {
    const moment = Math.min(wanted, history.failure?.moment ?? history.count);
    if (last?.moment === moment) return last;
    /** @param {number} at */
    const heapOf = (at) =>
        [last?.plain, last?.before].find((heap) => heap?.moment === at) ?? heapAt(history, at);
    const hasPassed = moment <= history.count;
    const isUnwalked = history.walk !== undefined && history.walk.last === history.count;
    const plain = heapOf(
        hasPassed || (history.failure?.hasRun && !isUnwalked) ? moment : history.count,
    );
    const before = hasPassed && moment > 0 ? heapOf(moment - 1) : plain;
    const row = rowAt(history.trace, moment);
    const given = payloadOf(history, history.trace.origins[row] ?? NO_ROW);
    const payload = payloadOf(history, row) ?? given ?? { start: 0, end: 0 };
    const change =
        hasPassed && moment >= history.trace.first && history.failure?.moment !== 0
            ? changeAt(history.changes, moment - history.trace.first, payload)
            : { forms: [], numbers: [], stretches: [] };
    const stored = wordsStoredAt(history.stores, moment);
    const bad = marksAt(history, moment);
    const heap = withOutside(withNamedLists(history, plain), bad);
    const inside = bad.filter((stretch) => stretch.start < endOfHeap(heap));
    const touched = stored.at(-1) ?? wordsStoredAt(history.stores, moment - 1).at(-1);
    const first = inside[0] ?? change.stretches[0] ?? (hasPassed ? undefined : (given ?? touched));
    return { history, moment, before, plain, heap, change, stored, bad, focus: first?.start ?? 0 };
}
