// What each request did to the heap, as driver/heap/change.c has found and worded it.
import { overlap, signed, unpack } from "./data.js";

/** @typedef {import("./data.js").Extent} Extent */
/** @typedef {Awaited<ReturnType<typeof loadChanges>>} Changes */

/**
 * @typedef {object} Change
 * @property {string[]} forms Of its sentences, as driver/heap/change.h has them.
 * @property {number[]} numbers What goes into those.
 * @property {Extent[]} stretches The bytes whose use has changed, the payloads first.
 */

/** As in driver/tools/view/changes.c. */
const [STEP_END, STEP_EXTENT, STEP_FIRST_FORM] = [0, 1, 2];

/** @param {import("./data.js").ChangeData} data */
export async function loadChanges({ forms, ...columns }) {
    const [steps, offsets, counts] = await Promise.all(
        [columns.steps, columns.offsets, columns.counts].map(unpack),
    );
    /** For each kind of step, the signs of its numbers. */
    const signs = ["", "@#", ...forms].map((form) => form.replace(/[^@#]/g, ""));
    /** For each moment, where it starts in the three columns. */
    const starts = [{ step: 0, offset: 0, count: 0 }];
    for (let step = 0, offset = 0, count = 0; step < steps.length; step++) {
        for (const sign of signs[steps[step]])
            if (sign === "@") offset++;
            else count++;
        if (steps[step] === STEP_END) starts.push({ step: step + 1, offset, count });
    }
    return { forms, signs, starts, steps, offsets, counts };
}

/**
 * @param {Changes} changes
 * @param {number} index Of a moment, from the page's first.
 * @param {Extent} payload The one that the request has returned, or else the one that it was given.
 */
export function changeAt({ forms, signs, starts, steps, offsets, counts }, index, payload) {
    /** @type {Change} */
    const change = { forms: [], numbers: [], stretches: [] };
    let { step, offset, count } = starts[index];
    /** @param {string} sign */
    const nextNumber = (sign) => {
        if (sign === "@") return payload.start + signed(offsets[offset++]);
        const held = counts[count++];
        return held === 0 ? payload.end - payload.start : held - 1;
    };
    for (; step < steps.length && steps[step] !== STEP_END; step++) {
        const numbers = [...signs[steps[step]]].map(nextNumber);
        if (steps[step] === STEP_EXTENT) {
            change.stretches.push({ start: numbers[0], end: numbers[0] + numbers[1] });
        } else {
            change.forms.push(forms[steps[step] - STEP_FIRST_FORM]);
            change.numbers.push(...numbers);
        }
    }
    return change;
}

/**
 * @param {Change} change
 * @param {Extent} stretch
 */
export function touches(change, stretch) {
    return change.stretches.some((changed) => overlap(changed, stretch));
}
