// Where every byte of the heap is at one moment, in the shares of `mdriver explain`.
import { byteWords, grouped, html, refill } from "./dom.js";
import { guessHeap } from "./heap.js";

/** Each share, with its words. Its key is also the class that colours it. */
const SHARES = {
    payload: "payload",
    padding: "alignment padding",
    header: "headers",
    footer: "footers",
    rounding: "rounding (extra)",
    meta: "own data",
    gap: "small gaps",
    free: "holes",
    slot: "unused slots",
    top: "unused top",
};

/** @typedef {keyof typeof SHARES} Share */

/**
 * The free block at the heap's end.
 * @param {import("./heap.js").Heap} heap
 */
export function topOf({ blocks }) {
    const last = blocks.findLast(({ kind }) => !["epilogue", "gap", "outside"].includes(kind));
    return last?.kind === "free" ? last : undefined;
}

/** @param {import("./heap.js").Heap} heap */
function sharesOf(heap) {
    /** @type {Record<Share, number>} */
    const bytes = {
        payload: 0,
        padding: 0,
        header: 0,
        footer: 0,
        rounding: 0,
        meta: 0,
        gap: 0,
        free: 0,
        slot: 0,
        top: 0,
    };
    const top = topOf(heap);
    for (const block of heap.blocks) {
        if (block.kind === "free") {
            bytes[block === top ? "top" : "free"] += block.end - block.start;
            continue;
        }
        const isOwn = block.kind !== "used" && block.kind !== "run";
        for (const { kind, start, end } of block.pieces) {
            if (kind === "payload" || kind === "padding" || kind === "slot")
                bytes[kind] += end - start;
            else if (!heap.isWalked) bytes.gap += end - start;
            else if (isOwn) bytes.meta += end - start;
            else bytes[kind === "header" || kind === "footer" ? kind : "rounding"] += end - start;
        }
    }
    return bytes;
}

/**
 * @param {HTMLElement} element
 * @param {import("./scene.js").Scene} scene
 */
export function drawLoss(element, { history, plain: heap }) {
    const bytes = sharesOf(heap.isSound ? heap : guessHeap(history, heap.moment));
    const bar = html("div.bar");
    const key = html("ul.key");
    for (const share of /** @type {Share[]} */ (Object.keys(SHARES))) {
        if (bytes[share] === 0) continue;
        const part = bar.appendChild(html(`span.fill.${share}`));
        part.style.flexGrow = String(bytes[share]);
        part.title = `${SHARES[share]}: ${((100 * bytes[share]) / heap.size).toFixed(1)}%`;
        const item = html("li", html(`span.fill.${share}`), `${SHARES[share]} `);
        item.append(html("b", grouped(bytes[share])));
        item.dataset.share = share;
        key.append(item);
    }
    const percent = heap.size > 0 ? (100 * bytes.payload) / heap.size : 0;
    const total = html(
        "p",
        html("b", `${percent.toFixed(1)}%`),
        ` of ${byteWords(heap.size)} is payload`,
    );
    refill(element, total, bar, key);
}
