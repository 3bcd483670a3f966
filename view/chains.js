// Each free list as a chain, below the heap. A long one is cut to its ends and what has changed.
import { touches } from "./change.js";
import { button, grouped, html, refill } from "./dom.js";
import { NO_LIST } from "./heads.js";
import { nameOfMember } from "./heap.js";

const CHAIN_START = 4;
const MOST_CHANGED = 12;

/**
 * @param {import("./scene.js").Scene} scene
 * @param {import("./walk.js").Chain} chain
 * @param {number | undefined} picked
 * @param {import("./state.js").Actions} actions
 */
function drawChain(scene, { name, members, loopsTo }, picked, actions) {
    const item = html(name === NO_LIST ? "li.unlisted" : "li", html("span.name", name));
    let [skipped, marked] = [0, 0];
    /** @param {import("./walk.js").Part | undefined} member */
    const isPicked = (member) =>
        member !== undefined &&
        picked !== undefined &&
        member.start <= picked &&
        picked < member.end;
    members.forEach((member, i) => {
        const isChanged = touches(scene.change, member) && marked++ < MOST_CHANGED;
        const isNear = [i - 1, i, i + 1].some((near) => isPicked(members[near]));
        if (i >= CHAIN_START && i < members.length - 1 && !isChanged && !isNear) {
            skipped++;
            return;
        }
        if (skipped > 0) item.append(html("span.link.more", `${grouped(skipped)} more`));
        skipped = 0;
        const size = grouped(member.end - member.start);
        const node = button(
            `member${isChanged ? ".changed" : ""}${isPicked(member) ? ".picked" : ""}`,
            () => actions.pick(scene.history, member.start),
            html("span.offset", String(nameOfMember(scene.heap, member))),
            html("span.size", `${size} B`),
        );
        item.append(html("span.link", node));
    });
    if (loopsTo !== undefined)
        item.append(html("span.link.loop", `loops back to ${nameOfMember(scene.heap, loopsTo)}`));
    return item;
}

/**
 * @param {HTMLElement} element
 * @param {import("./scene.js").Scene} scene
 * @param {number | undefined} picked
 * @param {import("./state.js").Actions} actions
 */
export function drawChains(element, scene, picked, actions) {
    const { chains, isWalked } = scene.heap;
    const words = !isWalked
        ? "The lists are not known here."
        : scene.history.walk?.listCount
          ? "Every free list is empty."
          : "There is no explicit free list to show.";
    refill(
        element,
        ...chains.map((chain) => drawChain(scene, chain, picked, actions)),
        chains.length === 0 && html("li.faint", words),
    );
    const marked = element.querySelector(".picked, .changed");
    if (marked instanceof HTMLElement)
        element.scrollTop = marked.offsetTop - element.clientHeight / 2;
}
