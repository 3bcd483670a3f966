// The places in the source where the bug may be, and the report that `mdriver` prints.
import { button, html, refill, withCode } from "./dom.js";
import { placeButton } from "./links.js";

/**
 * @param {HTMLElement} element
 * @param {import("./scene.js").Scene} scene
 * @param {import("./state.js").Actions} actions
 */
export function drawSuspects(element, scene, actions) {
    const { failure } = scene.history;
    element.hidden = failure === undefined || scene.moment < failure.broken;
    if (failure === undefined || element.hidden) return;
    const items = failure.suspects.map((suspect) =>
        html(
            "li",
            placeButton(scene, actions, suspect),
            suspect.isSure ? ". " : " (a guess). ",
            ...withCode(suspect.why),
        ),
    );
    const hasPrints = failure.prints !== "" && !failure.report.includes(failure.prints.trim());
    const text = failure.report + (hasPrints ? `\nThe allocator printed:\n${failure.prints}` : "");
    const report = button("inline", () => actions.showReport(text), "Full report");
    const title =
        items.length > 1 ? "Suspects" : items.length > 0 ? "Suspect" : "The allocator fails";
    refill(element, html("h2", title, report), html("ol", ...items));
}
