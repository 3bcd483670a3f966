// The buttons in a sentence that lead to a request, a word or a line.
import { button, grouped, html } from "./dom.js";

/** @typedef {import("./scene.js").Scene} Scene */
/** @typedef {import("./state.js").Actions} Actions */

const MOST_CALLS = 3;

/**
 * @param {Actions} actions
 * @param {number} moment
 */
export function momentButton(actions, moment) {
    const words = moment === 0 ? "mm_init" : `request ${grouped(moment)}`;
    return button("inline", () => actions.follow(moment), words);
}

/**
 * @param {Scene} scene
 * @param {Actions} actions
 * @param {number} offset
 */
export function offsetButton({ history }, actions, offset) {
    return button("inline", () => actions.pick(history, offset), String(offset));
}

/**
 * @param {Scene} scene
 * @param {Actions} actions
 * @param {import("./data.js").Place} place
 */
export function placeButton({ history }, actions, place) {
    const file = place.file > 0 ? ` of ${history.files[place.file].name}` : "";
    const words = `${place.name === "" ? "" : `${place.name}, `}line ${place.line}${file}`;
    const hasText = history.files[place.file] !== undefined;
    if (!hasText) return html("span", words);
    return button("inline", () => actions.showLine(history, place), words);
}

/**
 * A line, and then its callers.
 * @param {Scene} scene
 * @param {Actions} actions
 * @param {import("./data.js").Place[]} calls
 */
export function callButtons(scene, actions, calls) {
    return calls
        .slice(0, MOST_CALLS)
        .flatMap((place, i) => [i > 0 && " ← ", placeButton(scene, actions, place)]);
}

/**
 * The request and the lines that stored a word.
 * @param {Scene} scene
 * @param {Actions} actions
 * @param {import("./stores.js").Word} word
 */
export function writerButtons(scene, actions, { moment, calls, copyCalls }) {
    return [
        moment >= scene.history.trace.first ? momentButton(actions, moment) : `request ${moment}`,
        calls.length > 0 && " in ",
        ...callButtons(scene, actions, copyCalls),
        copyCalls.length > 0 && ", and then in ",
        ...callButtons(scene, actions, calls),
    ];
}
