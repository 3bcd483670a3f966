// The allocator's source: the functions that this request ran, in the order in which it called
// them, or else the whole file. Lines that ran are lit, and those that stored a word say where.
import { button, html, refill } from "./dom.js";
import { hasWords, linesRunAt } from "./stores.js";

/** @typedef {import("./data.js").Place} Place */
/** @typedef {import("./scene.js").Scene} Scene */
/** @typedef {{file: number, first: number, last: number}} Excerpt Lines count from 1. */

/** For the colours alone. */
const C_TOKENS = new RegExp(
    [
        /(?<comment>\/\*[^]*?(?:\*\/|$)|\/\/.*)/,
        /(?<string>"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')/,
        /(?<keyword>#\s*\w+|(?:if|else|for|while|do|switch|case|break|continue|return|goto)\b)/,
        /\w+|[^\w/"'#]+|[^]/,
    ]
        .map(({ source }) => source)
        .join("|"),
    "g",
);
const MOST_STORES = 4; // named beside one line
const PAGE_LINES = 40;
const ACCESSOR_LINES = 4; // A function this short comes last.

/** @type {WeakMap<object, {text: string, tokens: [string, string][]}[]>} */
const parsedFiles = new WeakMap();

/** @param {{text: string}} file */
function linesOf(file) {
    let lines = parsedFiles.get(file);
    if (lines !== undefined) return lines;
    parsedFiles.set(file, (lines = [{ text: "", tokens: [] }]));
    for (const { 0: token, groups } of file.text.replace(/\r\n?/g, "\n").matchAll(C_TOKENS)) {
        const kind = ["comment", "string", "keyword"].find((name) => groups?.[name]) ?? "";
        for (const [i, text] of token.split("\n").entries()) {
            if (i > 0) lines.push({ text: "", tokens: [] });
            const line = lines[lines.length - 1];
            const last = line.tokens.at(-1);
            if (last?.[0] === kind) last[1] += text;
            else line.tokens.push([kind, text]);
            line.text += text;
        }
    }
    return lines;
}

/**
 * @param {Scene} scene
 * @param {Place[]} leading
 * @param {Place[]} others
 */
function excerptsOf(scene, leading, others) {
    /** @type {Excerpt[]} */
    const excerpts = [];
    for (const place of [...leading, ...others]) {
        const { file, line } = place;
        const isShown = excerpts.some((e) => e.file === file && e.first <= line && line <= e.last);
        if (!isShown && scene.history.files[file] !== undefined) excerpts.push(place);
    }
    /** @param {Excerpt} excerpt */
    const rank = ({ first, last }) =>
        last - first < ACCESSOR_LINES && !leading.some(({ line }) => first <= line && line <= last)
            ? 1
            : 0;
    return excerpts.sort((one, other) => rank(one) - rank(other));
}

/**
 * A whole file, in parts: the browser lays out only those that are in sight.
 * @param {{text: string}} text
 * @param {number} file
 */
function pagesOf(text, file) {
    const length = Math.ceil(linesOf(text).length / PAGE_LINES);
    return Array.from({ length }, (_, i) => ({
        file,
        first: i * PAGE_LINES + 1,
        last: (i + 1) * PAGE_LINES,
    }));
}

/** @param {{file: number, line: number}} place */
const keyOf = ({ file, line }) => `${file}:${line}`;

/**
 * @typedef {object} SourceMarks
 * @property {Place[]} ran
 * @property {Place[]} suspects
 * @property {boolean} isWhole
 * @property {Place | undefined} shown The line that the reader has asked for.
 */

/**
 * @param {Scene} scene
 * @param {SourceMarks} marks
 * @param {import("./state.js").Actions} actions
 * @returns {(excerpt: Excerpt) => HTMLElement}
 */
function excerptDrawer(scene, marks, actions) {
    const ran = new Set(marks.ran.map(keyOf));
    const suspects = marks.suspects.map(keyOf);
    /** @type {Map<string, number[]>} */
    const stored = new Map();
    for (const { calls, start, isLost } of scene.stored)
        for (const key of isLost ? [] : calls.slice(0, 2).map(keyOf))
            stored.set(key, [...(stored.get(key) ?? []), start]);
    return ({ file, first, last }) => {
        const { files } = scene.history;
        const excerpt = html(
            "div.excerpt",
            files.length > 1 &&
                (first === 1 || !marks.isWhole) &&
                html("div.file", files[file].name),
        );
        excerpt.style.containIntrinsicHeight = `auto ${1.5 * (last - first + 1)}em`;
        linesOf(files[file])
            .slice(first - 1, last)
            .forEach(({ tokens, text }, i) => {
                const key = keyOf({ file, line: first + i });
                const code = html(
                    "code",
                    ...tokens.map(([kind, token]) => (kind ? html(`span.${kind}`, token) : token)),
                );
                const line = excerpt.appendChild(
                    html("div.line", html("span.number", String(first + i)), code),
                );
                line.classList.toggle("ran", ran.has(key) && !/^\s*[{}]\s*$/.test(text));
                line.classList.toggle("suspect", suspects.includes(key));
                line.classList.toggle(
                    "shown",
                    marks.shown !== undefined && keyOf(marks.shown) === key,
                );
                if (suspects.includes(key))
                    code.append(html("span.rank", `suspect ${suspects.indexOf(key) + 1}`));
                for (const offset of stored.get(key)?.slice(0, MOST_STORES) ?? [])
                    code.append(
                        button("store", () => actions.pick(scene.history, offset), String(offset)),
                    );
            });
        return excerpt;
    };
}

/**
 * @param {HTMLElement} element
 * @param {Scene} scene
 * @param {import("./state.js").State} state
 * @param {import("./state.js").Actions} actions
 */
export function drawSource(element, scene, state, actions) {
    const { files, failure, stores } = scene.history;
    const ran = linesRunAt(stores, scene.moment);
    const suspects =
        failure !== undefined && scene.moment >= failure.broken ? failure.suspects : [];
    const shown = state.line;
    const others = ran.length > 0 ? ran : scene.stored.flatMap(({ calls }) => calls);
    const isWhole = state.wholeFile || !hasWords(stores, scene.moment);
    element.classList.toggle("whole", isWhole);
    const excerpts = isWhole
        ? files.flatMap(pagesOf)
        : excerptsOf(
              scene,
              [...suspects, ...ran.slice(0, 1)],
              shown === undefined ? others : [...others, shown],
          );
    const words =
        files.length === 0
            ? "This page was made without the source."
            : "No line of the allocator ran.";
    refill(
        element,
        ...excerpts.map(excerptDrawer(scene, { ran, suspects, shown, isWhole }, actions)),
        excerpts.length === 0 && html("p.faint", words),
    );
    const entry =
        state.wholeFile && ran.length > 0 && ran[0].file === 0
            ? element.querySelectorAll(".line")[ran[0].line - 1]
            : undefined;
    const target = element.querySelector(".shown") ?? element.querySelector(".suspect") ?? entry;
    element.scrollTop = 0;
    if (!(target instanceof HTMLElement) || target.parentElement === null) return;
    target.parentElement.style.contentVisibility = "visible";
    element.scrollTop = target.offsetTop - element.clientHeight / 3;
}
