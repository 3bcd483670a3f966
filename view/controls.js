// Every command once, with its keys and its words. The buttons and the list of keys follow from it.
import { find, html, onScrub } from "./dom.js";
import { grewAt, movedAt } from "./history.js";
import { Player } from "./player.js";
import { momentAtShare } from "./timeline.js";

/** @typedef {import("./viewer.js").Viewer} Viewer */
/** @typedef {Record<string, [keys: string[], words: string, action: () => void]>} Commands */

/** @type {Record<string, string>} */
const KEY_NAMES = {
    ArrowRight: "→",
    ArrowLeft: "←",
    ArrowUp: "↑",
    ArrowDown: "↓",
    " ": "Space",
    Escape: "Esc",
};

/**
 * @param {Viewer} viewer
 * @returns {Commands}
 */
function timeCommands(viewer) {
    const { trace, histories } = viewer;
    const failure = () => {
        const panel = [viewer.panel, ...viewer.panels].find(({ history }) => history.failure);
        if (panel?.history.failure === undefined) return viewer.say("Nothing fails.");
        const { broken, moment } = panel.history.failure;
        viewer.pick(panel.history, undefined);
        return viewer.go(viewer.state.moment === broken ? moment : broken);
    };
    const peak = () => {
        const moment = Math.max(...histories.map((history) => history.peak));
        if (moment >= trace.first && moment <= trace.last) viewer.go(moment);
        else viewer.say(`The peak is at request ${moment}, which this page does not hold.`);
    };
    return {
        next: [["n", "ArrowRight"], "Next request", () => viewer.go(viewer.state.moment + 1)],
        back: [
            ["b", "p", "ArrowLeft"],
            "Previous request",
            () => viewer.go(viewer.state.moment - 1),
        ],
        start: [["s", "Home"], "Start", () => viewer.go(trace.first)],
        end: [["e", "End"], "End", () => viewer.go(trace.last)],
        goto: [
            ["g"],
            "Go to a request: its number, then Enter",
            () => find("#request", HTMLInputElement).select(),
        ],
        peak: [["m"], "The peak of the payload", peak],
        growth: [
            ["h"],
            "Next heap growth",
            () => viewer.seek(grewAt, 1, "The heap does not grow again."),
        ],
        lastGrowth: [
            ["H"],
            "Previous heap growth",
            () => viewer.seek(grewAt, -1, "No earlier request grew the heap."),
        ],
        move: [
            ["r"],
            "Next realloc that moved",
            () => viewer.seek(movedAt, 1, "No later realloc moves."),
        ],
        lastMove: [
            ["R"],
            "Previous realloc that moved",
            () => viewer.seek(movedAt, -1, "No earlier realloc moved."),
        ],
        failure: [["f"], "The first broken request; again, the failure", failure],
    };
}

/**
 * @param {Viewer} viewer
 * @param {Player} player
 * @returns {Commands}
 */
function otherCommands(viewer, player) {
    const toggleCode = () => {
        document.body.classList.toggle("no-code");
        viewer.update({ zoom: viewer.state.zoom });
    };
    const nextHeap = () =>
        viewer.pick(
            viewer.histories[(viewer.state.panel + 1) % viewer.histories.length],
            undefined,
        );
    return {
        play: [[" "], "Play or pause", () => player.toggle()],
        faster: [[">"], "Play faster", () => player.changeSpeed(1)],
        slower: [["<"], "Play slower", () => player.changeSpeed(-1)],
        closer: [["+", "="], "Zoom in", () => viewer.zoomBy(1)],
        farther: [["-"], "Zoom out", () => viewer.zoomBy(-1)],
        heap: [["z"], "Zoom to the whole heap", () => viewer.update({ zoom: "heap" })],
        blocks: [
            ["x"],
            "Zoom to blocks",
            () => viewer.update({ zoom: viewer.nearestZoom(viewer.blockRow) }),
        ],
        words: [["w"], "Zoom to words", () => viewer.update({ zoom: "words" })],
        down: [["ArrowDown"], "Scroll the heap down", () => viewer.scroll(1)],
        up: [["ArrowUp"], "Scroll the heap up", () => viewer.scroll(-1)],
        nextBlock: [["j"], "Pick the next block", () => viewer.pickBeside(1, true)],
        lastBlock: [["k"], "Pick the block before", () => viewer.pickBeside(-1, true)],
        nextWord: [["."], "Pick the next word", () => viewer.pickBeside(1, false)],
        lastWord: [[","], "Pick the word before", () => viewer.pickBeside(-1, false)],
        unpick: [["Escape"], "Pick nothing", () => viewer.pick(viewer.panel.history, undefined)],
        allocator: [["a"], "Next allocator", nextHeap],
        file: [
            ["o"],
            "The whole source file, or what ran",
            () => viewer.update({ wholeFile: !viewer.state.wholeFile }),
        ],
        code: [["c"], "Hide or show the code", toggleCode],
        help: [["?"], "These keys", () => find("#help", HTMLDialogElement).showModal()],
    };
}

/**
 * Is this key for the element that has the focus, or for the browser?
 * @param {KeyboardEvent} event
 */
function isForOthers({ target, key, ctrlKey, metaKey, altKey }) {
    if (ctrlKey || metaKey || altKey || document.querySelector("dialog[open]") !== null)
        return true;
    if (target instanceof HTMLInputElement) return /^(\d|Arrow.*|Home|End)$/.test(key);
    if (target instanceof HTMLButtonElement) return key === " ";
    const scrolls = target instanceof HTMLElement && target.matches("select, #source, .chains");
    return scrolls && ["ArrowUp", "ArrowDown", " "].includes(key);
}

/**
 * @param {Viewer} viewer
 * @param {Player} player
 */
function listenToRequestField(viewer, player) {
    const field = find("#request", HTMLInputElement);
    field.addEventListener("focus", () => player.stop());
    field.addEventListener("blur", () => (field.value = String(viewer.state.moment)));
    field.addEventListener("keydown", ({ key }) => {
        const digits = field.value.replaceAll(",", "").trim();
        if (key === "Enter" && /^\d+$/.test(digits)) viewer.go(Number(digits));
        if (key === "Enter") field.blur();
    });
}

/** @param {Viewer} viewer */
export function connectControls(viewer) {
    const player = new Player(viewer);
    const inTime = timeCommands(viewer);
    const commands = { ...inTime, ...otherCommands(viewer, player) };
    const field = find("#request", HTMLInputElement);
    /** @param {string} name */
    const run = (name) => {
        if (name in inTime) player.stop();
        commands[name][2]();
    };
    for (const [name, [keys, words]] of Object.entries(commands)) {
        const names = keys.map((key) => KEY_NAMES[key] ?? key);
        const row = html(
            "div",
            html("dt", ...names.map((key) => html("kbd", key))),
            html("dd", words),
        );
        find("#help dl", HTMLElement).append(row);
        const element = document.querySelector(`[data-command=${name}]`);
        if (!(element instanceof HTMLElement)) continue;
        element.title = `${words} (${names[0]})`;
        element.addEventListener("click", () => run(name));
    }
    // After a click with the mouse, Space should play, and not press the same button again.
    document.addEventListener("click", ({ detail }) => {
        if (detail > 0 && document.activeElement instanceof HTMLButtonElement)
            document.activeElement.blur();
    });
    document.addEventListener("keydown", (event) => {
        if (isForOthers(event)) return;
        if (/^\d$/.test(event.key)) field.select();
        const name = Object.keys(commands).find((each) => commands[each][0].includes(event.key));
        if (name === undefined) return;
        event.preventDefault();
        field.blur();
        run(name);
    });
    listenToRequestField(viewer, player);
    onScrub(find("#timeline", HTMLElement), (share) => {
        player.stop();
        viewer.go(momentAtShare(viewer.histories, share));
    });
}
