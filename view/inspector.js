// All that is known of one block and of one word in it: the picked one, or else the request's own.
import { cellsOf } from "./cells.js";
import { byteWords, grouped, html, refill } from "./dom.js";
import { NO_LIST } from "./heads.js";
import { blockAround, indexAround, nameOf } from "./heap.js";
import { callButtons, momentButton, offsetButton, writerButtons } from "./links.js";
import { damageAt } from "./marks.js";
import { functionOf, idOf, rowAt } from "./trace.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {import("./scene.js").Scene} Scene */
/** @typedef {import("./state.js").Actions} Actions */

const BLOCK_NAMES = {
    used: "Used block",
    free: "Free block",
    run: "Run of small objects",
    gap: "Gap",
    outside: "Bytes past the heap's end",
    prologue: "Prologue",
    epilogue: "Epilogue",
    meta: "The allocator's own data",
};

/** @type {(term: string, ...children: Child[]) => HTMLElement[]} */
const fact = (term, ...children) => [html("dt", term), html("dd", ...children)];

/**
 * @param {Scene} scene
 * @param {import("./heap.js").Piece} payload
 * @param {Actions} actions
 */
function payloadFacts({ history: { trace } }, { row, start }, actions) {
    const end = trace.ends[row];
    /** @param {number} moment */
    const request = (moment) => {
        if (moment < trace.first || moment > trace.last) return [`request ${grouped(moment)}`];
        const at = rowAt(trace, moment);
        const detail = ` ${functionOf(trace, at)}, trace line ${trace.lines[at]}`;
        return [momentButton(actions, moment), html("span.faint", detail)];
    };
    const isResized = end <= trace.last && trace.sizes[rowAt(trace, end)] > 0;
    return [
        ...fact(
            "Payload",
            html("b", `id ${idOf(trace, row)}`),
            `, ${byteWords(trace.sizes[row])} at ${start}`,
        ),
        ...fact("Made by", ...request(trace.moments[row])),
        ...(end === Infinity
            ? fact("Freed", "never")
            : fact(isResized ? "Resized by" : "Freed by", ...request(end))),
    ];
}

/**
 * @param {Scene} scene
 * @param {import("./heap.js").Block} block
 */
function listFacts({ heap }, block) {
    if (block.kind !== "free" || heap.chains.length === 0) return [];
    for (const { name, members } of heap.chains) {
        const index = members.findIndex(({ start }) => start === block.start);
        if (index >= 0 && name !== NO_LIST)
            return fact("On", `${name}, member ${index + 1} of ${grouped(members.length)}`);
    }
    return fact("On", "no list");
}

/**
 * @param {Scene} scene
 * @param {import("./cells.js").Cell} cell
 * @param {Actions} actions
 */
function wordFacts(scene, { start, word, tag, caption, target }, actions) {
    if (word === undefined) return [];
    const digits = word.value.toString(16).padStart(2 * (word.end - word.start), "0");
    const meaning =
        target !== undefined
            ? [" → ", offsetButton(scene, actions, target)]
            : [tag && ` size ${tag.held}, bit${tag.bits.length > 1 ? "s" : ""} ${tag.bits}`];
    const name = word.isLost || word.start < start ? "word" : caption;
    return [
        ...fact(
            `${name[0].toUpperCase()}${name.slice(1)}`,
            `at ${word.start}: `,
            html("code", word.isPointer ? `heap + ${word.value}` : `0x${digits}`),
            ...meaning,
            word.isLost && html("b", ", and then a payload was written over it"),
        ),
        ...fact("Written by", ...writerButtons(scene, actions, word)),
    ];
}

/**
 * The cell that a click on `offset` means. Without a click, it is the first word of the block.
 * @param {Scene} scene
 * @param {number | undefined} picked
 */
export function inspectedCell(scene, picked) {
    const block = blockAround(scene.heap, picked ?? scene.focus);
    if (block === undefined) return undefined;
    const isExact = picked !== undefined || scene.bad.length > 0 || block.kind === "run";
    const offset = isExact ? (picked ?? scene.focus) : block.start;
    const cells = cellsOf(scene, block, block.pieces[indexAround(block.pieces, offset)]);
    return cells[indexAround(cells, offset)];
}

/**
 * @param {HTMLElement} element
 * @param {Scene} scene
 * @param {number | undefined} picked
 * @param {Actions} actions
 */
export function drawInspector(element, scene, picked, actions) {
    const cell = inspectedCell(scene, picked);
    if (cell === undefined) {
        refill(element, html("h2", "The heap is empty"));
        return;
    }
    const { block, piece } = cell;
    const damage = damageAt(scene, cell);
    const payload =
        block.kind === "run" || piece.kind === "payload"
            ? piece
            : block.pieces.find(({ kind }) => kind === "payload");
    refill(
        element,
        html(
            "h2",
            `${BLOCK_NAMES[block.kind]} at ${nameOf(block)}`,
            html("span.faint", byteWords(block.end - block.start)),
        ),
        html(
            "dl",
            ...(payload?.kind === "payload" ? payloadFacts(scene, payload, actions) : []),
            ...listFacts(scene, block),
            ...wordFacts(scene, cell, actions),
            ...(cell.isUnwritten ? fact("Word", `at ${cell.start}: never written`) : []),
            ...(damage.length > 0
                ? fact("Damaged by", ...callButtons(scene, actions, damage))
                : []),
        ),
    );
}
