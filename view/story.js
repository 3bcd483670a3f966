// Says what the request did to one heap, and what is wrong if the allocator fails.
import { drawAlarm } from "./alarm.js";
import { html, refill } from "./dom.js";
import { offsetButton } from "./links.js";

/** @typedef {import("./scene.js").Scene} Scene */
/** @typedef {import("./state.js").Actions} Actions */

/**
 * Each sentence of the change, with its offsets as buttons and its blocks in their colours.
 * @param {Scene} scene
 * @param {Actions} actions
 */
function tellChange(scene, actions) {
    const numbers = scene.change.numbers.values();
    const next = () => Number(numbers.next().value);
    /** @param {string} part */
    const draw = (part) => {
        if (part === "@") return offsetButton(scene, actions, next());
        const words = part.replace(/#/g, () => String(next())).replace("->", "→");
        if (part.startsWith("*")) return html("b", words.slice(1, -1));
        if (!part.startsWith("[")) return words;
        return html(`span.chip.${part.slice(1, part.indexOf(" "))}`, words.slice(1, -1));
    };
    const partsOf = (/** @type {string} */ form) => form.split(/(@|\*.*?\*|\[.*?\])/);
    return scene.change.forms.flatMap((form) => [
        html("span.event", ...partsOf(form).map(draw)),
        " ",
    ]);
}

/** @param {import("./scene.js").Scene} scene */
function remarkOn({ history, heap, moment }) {
    if (moment > heap.moment) return "The blocks are as this request found them.";
    if (heap.isSound) return false;
    const isBroken = history.failure !== undefined && moment >= history.failure.broken;
    return history.walk?.isInferred && !isBroken
        ? "The inferred layout does not fit here, so some blocks may be shown wrongly."
        : "The blocks no longer fit the payloads or one another.";
}

/**
 * @param {HTMLElement} element
 * @param {Scene} scene
 * @param {number} wanted The page's moment.
 * @param {Actions} actions
 */
export function drawStory(element, scene, wanted, actions) {
    const remark = remarkOn(scene);
    refill(
        element,
        drawAlarm(scene, wanted, actions),
        html("p", ...tellChange(scene, actions), remark && html("span.faint", remark)),
    );
}
