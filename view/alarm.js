// Says where a failing allocator's heap breaks, which word is marked, and who wrote that.
import { overlap } from "./data.js";
import { html, withCode } from "./dom.js";
import { inspectedCell } from "./inspector.js";
import { callButtons, momentButton, offsetButton, writerButtons } from "./links.js";
import { damageAt, isInPayload } from "./marks.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {import("./scene.js").Scene} Scene */
/** @typedef {import("./state.js").Actions} Actions */

/**
 * @param {Scene} scene
 * @param {Actions} actions
 * @param {import("./data.js").Mark} mark
 * @returns {Child[]}
 */
function tellWriter(scene, actions, mark) {
    const damage = damageAt(scene, mark);
    if (damage.length > 0) return [" was damaged by ", ...callButtons(scene, actions, damage)];
    const cell = inspectedCell(scene, mark.start);
    const word = cell?.word !== undefined && overlap(cell.word, mark) ? cell.word : undefined;
    // The data of a copy is not recorded, so it may have covered an earlier word.
    if (mark.kind === "missing" && (word?.moment !== scene.moment || word.isLost))
        return [" is the first of the new payload that did not get its value"];
    if (word === undefined)
        return [cell?.isUnwritten ? " was never written by the allocator" : " is wrong"];
    return [
        " was written by ",
        ...writerButtons(scene, actions, word),
        word.isLost && ", and then a payload was written over it",
    ];
}

/**
 * @param {Scene} scene
 * @param {Actions} actions
 * @param {import("./data.js").Mark} mark
 */
function tellMark(scene, actions, mark) {
    const offset = offsetButton(scene, actions, mark.start);
    const where = mark.start >= scene.heap.size && ", past the heap's end,";
    if (mark.kind === "site") return undefined;
    if (mark.kind === "result")
        return html("span.result", "The payload that it returned starts at ", offset, ". ");
    const writer = tellWriter(scene, actions, mark);
    const place = [isInPayload(mark) ? "byte at " : "word at ", offset, where];
    return mark.kind === "read"
        ? html("span.wrong", "It read the ", ...place, !where && ",", " which", ...writer, ". ")
        : html("span.wrong", "The ", ...place, ...writer, ". ");
}

/**
 * @param {Scene} scene
 * @param {Actions} actions
 * @param {import("./data.js").Failure} failure
 */
function tellMarks(scene, actions, failure) {
    const isFirst = scene.moment === failure.broken;
    const { what, cause } = failure;
    const hasWord = scene.bad.some(({ kind }) => kind !== "site" && kind !== "result");
    return html(
        "span.marks",
        ...scene.bad.map((mark) => tellMark(scene, actions, mark)),
        isFirst && !hasWord && html("span.no-word", "No word of the heap is known to be wrong. "),
        isFirst && what !== "" && html("span.what", ...withCode(what), " "),
        !hasWord && cause !== "" && html("span.cause", ...withCode(cause)),
    );
}

/**
 * @param {Scene} scene
 * @param {number} wanted The page's moment.
 * @param {Actions} actions
 */
export function drawAlarm(scene, wanted, actions) {
    const { moment } = scene;
    const { failure } = scene.history;
    if (failure === undefined || moment < failure.broken) return undefined;
    const [broken, fails] = [failure.broken, failure.moment].map((at) => momentButton(actions, at));
    /** @type {(title: string, ...words: Child[]) => HTMLElement} */
    const alarm = (title, ...words) =>
        html("p.alarm", html("b", title), " ", ...words, tellMarks(scene, actions, failure));
    if (wanted > moment) return alarm("Stopped.", "The allocator failed in ", fails, ".");
    if (moment === failure.moment) return alarm("It fails here.", failure.summary);
    const later = ["The failure shows in ", fails, "."];
    return moment === failure.broken
        ? alarm("This request breaks the heap.", ...later)
        : alarm("Broken", "since ", broken, ". ", ...later);
}
