// One heap at one moment: all that the parts of the page draw from.
import { changeBetween } from "./change.js";
import { payloadOf } from "./heap.js";
import { layoutAt } from "./layout.js";
import { wordsStoredAt } from "./stores.js";
import { NO_ROW, rowAt } from "./trace.js";

/** @typedef {import("./data.js").Stretch} Stretch */
/** @typedef {import("./heap.js").Heap} Heap */
/** @typedef {import("./layout.js").Layout} Layout */

/**
 * @typedef {object} Scene
 * @property {Heap} heap
 * @property {number} moment It stays at the failure of an allocator that fails.
 * @property {Layout} before
 * @property {Layout} layout
 * @property {import("./change.js").Change} change
 * @property {import("./stores.js").Word[]} stored By this request.
 * @property {Stretch[]} bad
 * @property {number} focus The offset that is most worth a look.
 */

/**
 * @param {Heap} heap
 * @param {number} moment
 */
function badStretches({ failure }, moment) {
    const stretches = [
        moment === failure?.moment ? failure.bytes : undefined,
        moment === failure?.broken ? failure.word : undefined,
    ];
    return stretches.filter((stretch) => stretch !== undefined);
}

/**
 * @param {Heap} heap
 * @param {number} wanted
 * @param {Scene} [last] Its layouts are used again.
 * @returns {Scene}
 */
export function sceneAt(heap, wanted, last) {
    const moment = Math.min(wanted, heap.failure?.moment ?? heap.count);
    if (last?.moment === moment) return last;
    /** @param {number} at */
    const layoutOf = (at) =>
        [last?.layout, last?.before].find((layout) => layout?.moment === at) ?? layoutAt(heap, at);
    const hasPassed = moment <= heap.count;
    const isUnwalked = heap.walk !== undefined && heap.walk.last === heap.count;
    const layout = layoutOf(
        hasPassed || (heap.failure?.hasRun && !isUnwalked) ? moment : heap.count,
    );
    const before = hasPassed && moment > 0 ? layoutOf(moment - 1) : layout;
    const change = hasPassed ? changeBetween(heap, before, layout) : { events: [], stretches: [] };
    const stored = wordsStoredAt(heap.stores, moment);
    const bad = badStretches(heap, moment);
    const row = rowAt(heap.trace, moment);
    const inside = bad.filter((stretch) => stretch.start < layout.size);
    const given = payloadOf(heap, heap.trace.origins[row] ?? NO_ROW);
    const touched = stored.at(-1) ?? wordsStoredAt(heap.stores, moment - 1).at(-1);
    const first =
        inside.at(-1) ?? change.stretches[0] ?? (hasPassed ? undefined : (given ?? touched));
    return { heap, moment, before, layout, change, stored, bad, focus: first?.start ?? 0 };
}
