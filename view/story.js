// Says what the request did to one heap, and what is wrong if the allocator fails.
import { drawAlarm } from "./alarm.js";
import { html, refill } from "./dom.js";
import { offsetButton } from "./links.js";

/** @typedef {import("./scene.js").Scene} Scene */
/** @typedef {import("./state.js").Actions} Actions */

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {(offset: number) => Child} Pointer Makes a button that picks an offset. */

const NAMED_BLOCKS = 4;

/** @param {import("./data.js").Extent} stretch */
const sizeOf = ({ start, end }) => end - start;

/** @type {(kind: string, size: number) => Child} */
const chip = (kind, size) => html(`span.chip.${kind}`, `${kind} ${size}`);

/** @param {Child[]} terms */
const sumOf = (terms) => terms.flatMap((term, i) => [i > 0 && " + ", term]);

/** @param {import("./heap.js").Block[]} blocks */
function chipsOf(blocks) {
    const chips = blocks.slice(0, NAMED_BLOCKS).map((block) => chip(block.kind, sizeOf(block)));
    return blocks.length > NAMED_BLOCKS
        ? [...chips, `${blocks.length - NAMED_BLOCKS} more`]
        : chips;
}

/**
 * @param {import("./change.js").CallEvent} event
 * @param {Pointer} at
 */
function tellCall({ name, old, now }, at) {
    if (old !== undefined && now !== undefined) {
        const how =
            old.start === now.start
                ? ["in place at "]
                : ["and ", html("b", "moves"), " them from ", at(old.start), " to "];
        return [`${name} resizes ${sizeOf(old)} bytes to ${sizeOf(now)}, `, ...how, at(now.start)];
    }
    const only = now ?? old;
    if (only === undefined) return [`${name} has no payload to place or to free`];
    const bytes = `${sizeOf(only)} byte${sizeOf(only) === 1 ? "" : "s"}`;
    return [`${name} ${only === now ? "places" : "frees"} ${bytes} at `, at(only.start)];
}

/**
 * @param {import("./change.js").ReshapeEvent} event
 * @param {Pointer} at
 */
function tellReshape({ at: name, old, added, now }, at) {
    const from = [...chipsOf(old), ...(added > 0 ? [chip("new", added)] : [])];
    const verb = now.length === 1 ? "Coalesce" : from.length === 1 ? "Split" : "Coalesce and split";
    return [html("b", verb), " at ", at(name), ": ", ...sumOf(from), " → ", ...sumOf(chipsOf(now))];
}

/**
 * The sentence that `mdriver explain` has for an event, without its full stop.
 * @param {import("./change.js").HeapEvent} event
 * @param {Pointer} at
 * @returns {Child[]}
 */
function tell(event, at) {
    switch (event.kind) {
        case "init":
            return [`mm_init takes ${event.bytes} bytes`];
        case "growth":
            return ["The heap ", html("b", "grows"), ` by ${event.bytes} bytes`];
        case "call":
            return tellCall(event, at);
        case "reshape":
            return tellReshape(event, at);
    }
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
    /** @type {Pointer} */
    const at = (offset) => offsetButton(scene, actions, offset);
    const events = scene.change.events.flatMap((event) => [
        html("span.event", ...tell(event, at), "."),
        " ",
    ]);
    const remark = remarkOn(scene);
    refill(
        element,
        drawAlarm(scene, wanted, actions),
        html("p", ...events, remark && html("span.faint", remark)),
    );
}
