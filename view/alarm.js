// Says where a failing allocator's heap breaks, which word is marked, and who wrote that.
import { overlap } from "./data.js";
import { html } from "./dom.js";
import { inspectedCell } from "./inspector.js";
import { callButtons, momentButton, offsetButton, writerButtons } from "./links.js";
import { damageAt, isWord } from "./marks.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {import("./scene.js").Scene} Scene */
/** @typedef {import("./state.js").Actions} Actions */

/**
 * @param {Scene} scene
 * @param {Actions} actions
 * @param {import("./data.js").Extent} mark
 * @returns {Child[]}
 */
function tellWriter(scene, actions, mark) {
    const damage = damageAt(scene, mark);
    if (damage.length > 0) return [" was damaged by ", ...callButtons(scene, actions, damage)];
    const cell = inspectedCell(scene, mark.start);
    if (cell?.word !== undefined && overlap(cell.word, mark))
        return [
            " was written by ",
            ...writerButtons(scene, actions, cell.word),
            cell.word.isLost && ", and then a payload was written over it",
        ];
    if (cell?.isUnwritten) return [" was never written by the allocator"];
    return cell?.piece.kind === "header" ? [" is a header that does not fit the payloads"] : [];
}

/**
 * @param {Scene} scene
 * @param {Actions} actions
 */
function tellMarks(scene, actions) {
    const marks = scene.bad.filter((mark) => isWord(mark) || damageAt(scene, mark).length > 0);
    return marks.reverse().map((mark, i) => {
        const words = tellWriter(scene, actions, mark);
        if (words.length === 0 || marks.slice(0, i).some((told) => overlap(told, mark)))
            return undefined;
        const where = mark.start >= scene.heap.size && ", past the heap's end,";
        const offset = offsetButton(scene, actions, mark.start);
        return html("span.wrong", "The word at ", offset, where, ...words, ".");
    });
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
        html("p.alarm", html("b", title), " ", ...words, ...tellMarks(scene, actions));
    if (wanted > moment) return alarm("Stopped.", "The allocator failed in ", fails, ".");
    if (moment === failure.moment) return alarm("It fails here.", failure.summary);
    const later = ["The failure shows in ", fails, "."];
    return moment === failure.broken
        ? alarm("This request breaks the heap.", ...later)
        : alarm("Broken", "since ", broken, ". ", ...later);
}
