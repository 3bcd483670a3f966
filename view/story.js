// Says what the request did to one heap, and what is wrong if the allocator fails.
import { button, grouped, html, refill } from "./dom.js";

/** @typedef {import("./scene.js").Scene} Scene */
/** @typedef {import("./state.js").Actions} Actions */

const EVENT_PARTS = new RegExp(
    "(?<verb>^Coalesce and split|^Coalesce|^Split|grows|moves)" +
        "|(?<=\\b(?:at|from|from \\d+ to) )(?<offset>\\d+)" +
        "|(?<=[:+>] )(?<kind>[a-z]+) \\d+|(?<arrow>->)|.",
    "g",
);

/**
 * A sentence of change.js, with its blocks in their colours and its offsets as buttons.
 * @param {string} event
 * @param {(offset: number) => void} pick
 */
function drawEvent(event, pick) {
    const sentence = html("span.event");
    for (const { 0: text, groups } of event.matchAll(EVENT_PARTS)) {
        if (groups?.verb) sentence.append(html("b", text));
        else if (groups?.offset) sentence.append(button("inline", () => pick(Number(text)), text));
        else if (groups?.kind) sentence.append(html(`span.chip.${groups.kind}`, text));
        else sentence.append(groups?.arrow ? "→" : text);
    }
    sentence.normalize();
    return sentence;
}

/**
 * @param {Actions} actions
 * @param {number} moment
 */
export function momentButton(actions, moment) {
    return button(
        "inline",
        () => actions.go(moment),
        moment === 0 ? "mm_init" : `request ${grouped(moment)}`,
    );
}

/**
 * @param {Scene} scene
 * @param {number} wanted
 * @param {Actions} actions
 */
function drawAlarm({ heap: { failure }, moment }, wanted, actions) {
    if (failure === undefined || moment < failure.broken) return undefined;
    const [broken, fails] = [failure.broken, failure.moment].map((at) => momentButton(actions, at));
    if (wanted > moment)
        return html("p.alarm", html("b", "Stopped. "), "The allocator failed in ", fails, ".");
    if (moment === failure.moment)
        return html("p.alarm", html("b", "It fails here. "), failure.summary);
    if (moment === failure.broken)
        return html(
            "p.alarm",
            html("b", "This request breaks the heap. "),
            "The failure shows in ",
            fails,
            ".",
        );
    return html(
        "p.alarm",
        html("b", "Broken "),
        "since ",
        broken,
        ". The failure shows in ",
        fails,
        ".",
    );
}

/** @param {import("./scene.js").Scene} scene */
function remarkOn({ heap, layout, moment }) {
    if (moment > layout.moment) return "The blocks are as this request found them.";
    if (layout.isSound) return false;
    const isBroken = heap.failure !== undefined && moment >= heap.failure.broken;
    return heap.walk?.isInferred && !isBroken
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
    const events = scene.change.events.flatMap((event) => [
        drawEvent(event, (offset) => actions.pick(scene.heap, offset)),
        " ",
    ]);
    const remark = remarkOn(scene);
    refill(
        element,
        drawAlarm(scene, wanted, actions),
        html("p", ...events, remark && html("span.faint", remark)),
    );
}
